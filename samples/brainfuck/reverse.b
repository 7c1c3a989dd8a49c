Prints each line of its input backwards

Cell 0 stays zero and the line is kept from cell 1 on

>,[                           for each byte
  ----------[                   unless it is a line feed
    ++++++++++>>+<                keep it and set a flag two cells on
  ]
  +>[-<->]<[                    if the flag is not set
    -<[.[-]<]                     print the line from its end
    ++++++++++.[-]>               and a line feed
  ]
,]
