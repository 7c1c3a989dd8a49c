<!-- Counts the bytes and the lines of its input, in 32-bit cells. -->
<!DOCTYPE fuck [
  <!ENTITY label "<print tape='text' type='string'/><while tape='text'><ptrinc tape='text'/></while>
                  <ptrinc tape='text'/>">
  <!ENTITY next "<ptrinc tape='text'/>">
]>
<fuck bits="32">
  <tapes>
    <tape name="bytes"/>
    <tape name="lines"/>
    <tape name="text" type="pos"/>
  </tapes>

  Two strings, each ended by a zero cell: " bytes, " and " lines" with a line feed.
  <inc tape="text" by="32"/>&next; <inc tape="text" by="98"/>&next;
  <inc tape="text" by="121"/>&next; <inc tape="text" by="116"/>&next;
  <inc tape="text" by="101"/>&next; <inc tape="text" by="115"/>&next;
  <inc tape="text" by="44"/>&next; <inc tape="text" by="32"/>&next;
  &next;
  <inc tape="text" by="32"/>&next; <inc tape="text" by="108"/>&next;
  <inc tape="text" by="105"/>&next; <inc tape="text" by="110"/>&next;
  <inc tape="text" by="101"/>&next; <inc tape="text" by="115"/>&next;
  <inc tape="text" by="10"/>&next; &next;
  <ptrdec tape="text" by="17"/>

  <read/>
  <while>
    <inc tape="bytes"/>
    Count a line, and take it back unless the byte is a line feed.
    <inc tape="lines"/><dec by="10"/>
    <while><dec tape="lines"/><inc by="10"/><while><dec/></while></while>
    <read/>
  </while>

  <print tape="bytes" type="numeric"/> &label;
  <print tape="lines" type="numeric"/> &label;
</fuck>
