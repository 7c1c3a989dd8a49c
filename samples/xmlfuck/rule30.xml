<?xml version="1.0" encoding="UTF-8"?>
<!-- Draws the cellular automaton Rule 30. Change the table to draw any of the other 255. -->
<!DOCTYPE fuck [
  <!ENTITY width "63">
  <!ENTITY on "<inc tape='table'/><ptrinc tape='table'/>">
  <!ENTITY off "<ptrinc tape='table'/>">

  <!-- index = 2 * index + the cell of the row; then go to the next cell. -->
  <!ENTITY takeBit "
    <while tape='index'><dec tape='index'/><inc by='2'/></while>
    <while><dec/><inc tape='index'/></while>
    <while tape='row'><dec tape='row'/><inc/></while>
    <while><dec/><inc tape='row'/><inc tape='index'/></while>
    <ptrinc tape='row'/>">

  <!-- Copies entry `index` of the table to the next row, and clears the index. -->
  <!ENTITY lookUp "
    <while tape='index'><dec tape='index'/><ptrinc tape='table'/><inc/></while>
    <ptrinc/>
    <while tape='table'><dec tape='table'/><inc/></while>
    <while><dec/><inc tape='table'/><inc tape='next'/></while>
    <ptrdec/>
    <while><dec/><ptrdec tape='table'/></while>">
]>
<fuck>
  <tapes>
    <tape name="row" type="wrap" length="&width;"/>
    <tape name="next" type="wrap" length="&width;"/>
    <tape name="table" type="finite" length="9"/>
    <tape name="index"/>
    <tape name="rows"/>
    <tape name="columns"/>
    <tape name="ink"/>
  </tapes>

  The new cell for each neighbourhood from 000 to 111:
  &off; &on; &on; &on; &on; &off; &off; &off;
  <ptrdec tape="table" by="8"/>

  One live cell, in the middle.
  <ptrinc tape="next" by="31"/><inc tape="next"/><ptrdec tape="next" by="31"/>

  <inc tape="rows" by="32"/>
  <while tape="rows">
    Print the next row, and make it the current one.
    <inc tape="columns" by="&width;"/>
    <while tape="columns">
      <while tape="row"><dec tape="row"/></while>
      <inc tape="ink" by="46"/>
      <while tape="next"><dec tape="next"/><inc tape="row"/><dec tape="ink" by="11"/></while>
      <print tape="ink"/>
      <while tape="ink"><dec tape="ink"/></while>
      <ptrinc tape="row"/><ptrinc tape="next"/><dec tape="columns"/>
    </while>
    <inc by="10"/><print/><dec by="10"/>

    Work out the row after it.
    <inc tape="columns" by="&width;"/>
    <while tape="columns">
      <ptrdec tape="row"/> &takeBit; &takeBit; &takeBit; &lookUp;
      <ptrdec tape="row"/><ptrinc tape="next"/><dec tape="columns"/>
    </while>
    <dec tape="rows"/>
  </while>
</fuck>
