<nodes>
    <node id="west" x="-23" y="0.5" type="priority" radius="5"/>
    <node id="east" x="23.8" y="0.5" type="priority" radius="5"/>
    <node id="w" x="-92" y="0.5"/>
    <node id="e" x="92" y="0.5"/>
    <node id="nw" x="-23" y="60"/>
    <node id="sw" x="-23" y="-60"/>
    <node id="ne" x="23.8" y="60"/>
    <node id="se" x="23.8" y="-60"/>
</nodes>
