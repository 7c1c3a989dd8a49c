The Sierpinski triangle: the odd numbers among 32 rows of the triangle of Pascal

Cell 0 counts rows and cells 1 and 2 are spare
From cell 8 on each entry of the row has four cells: a mark and its parity and two spare

>++++[<++++++++>-]                      32 rows
>>>>>>>+>+<<<<<<<<<                     the first row is one odd entry
[-
  >>++++[>++++++++<-]<<                 indent by the number of rows to come
  [->+>>.<<<]>[-<+>]>>[-]
  >>>>>[                                for each entry
    >>>++++[<++++++++>-]                  start from a space
    <<[->+++>+<<]>>[-<<+>>]               which becomes a hash if the entry is odd
    <.[-]>++++[<++++++++>-]<.[-]          print it and a gap
  >>]
  ++++++++++.---------                  end the line and mark one more entry
  [                                     for each entry from the right
    <<<[->+>>>>>+<<<<<<]>[-<+>]           copy the parity of its left neighbour
    >>>>>[-<+<[->-<]>[-<+>]>]             and flip its own if that is odd
  <<<<<<<]
<<<<]
