#!/bin/sh
# Rebuilds the shipped networks. netconvert comes with: pip install eclipse-sumo==1.28.0
set -eu
cd "$(dirname "$0")"
for name in canyon highway intersection; do
    netconvert --node-files $name.nod.xml --edge-files $name.edg.xml \
        --output-file ../$name.net.xml --offset.disable-normalization --no-turnarounds \
        --precision 4 --junctions.internal-link-detail 32 --junctions.limit-turn-speed 2.5 \
        --tls.cycle.time 50
    # The opening comment holds the date, which would make every build differ.
    sed -i '/^<!-- generated/,/^-->/d' ../$name.net.xml
done
