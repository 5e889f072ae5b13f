#!/bin/bash
# Writes one small file of each stored format into the working folder, with the tracefill on PATH.
# At a release, run it in an empty folder and keep the result here, under the version's name.
set -euo pipefail
unset DATAPATH
python "$(dirname "$0")/../interface.py" > interface.json

# RSF, with its samples beside it and inside it. All else is made from these.
sfsynth model=planes n=48,24,1 start=14,30 px=0.5,-0.3 d=0.002,12.5 o=0.1,100 > full.rsf
sfdecimate < full.rsf missing=0.25 seed=2 mask=mask.rsf out=stdout > gaps.rsf
sfsynth model=planes n=32,40,3 start=10,20 px=0.2,-0.2 | sfdecimate missing=0.25 out=stdout > cube.rsf
sfsynth model=planes n=32,150,1 start=10,20 px=0.05,-0.05 | sfdecimate missing=0.25 out=stdout > long.rsf

# SEG-Y with the axes in its text header, and the headers= of reading it.
sfsegyout < full.rsf > axes.sgy
sfsegyout < gaps.rsf format=ibm > holes.sgy
sfsegyin < holes.sgy keys=cdp headers=headers.rsf out=stdout > binned.rsf
sfspfxy < binned.rsf out=stdout > binned-filled.rsf
sfsegyout < binned-filled.rsf headers=headers.rsf > filled.sgy

sfrnapef < gaps.rsf a=3,2 pef=pef.rsf > /dev/null
sfrnapef < gaps.rsf a=3,2 filt=pef.rsf out=stdout > by-pef.rsf
sffillqc < gaps.rsf method=sfspfxy folds=2 json=qc.json > /dev/null
sffig < gaps.rsf format=panel style=wiggle title='50% "missing"' clip=0.5 out=stdout > panel.plot

# Each line of checkpoints.txt is a name, and the command that made that checkpoint and result.
cat > checkpoints.txt <<'END'
blocks sfspfxy < cube.rsf block=20,0 blend=6 a=3
panels sfdipkrige < cube.rsf dim=2 std=std.rsf
choice sffill < long.rsf block=60 effort=2
memory sfspfxy < long.rsf memory=100K
END
while read -r name command; do
    bash -c "$command checkpoint=$name.ckpt out=stdout > $name-result.rsf" < /dev/null
done < checkpoints.txt

cat > SConstruct.txt <<'END'
from tracefill.proj import End, Flow

Flow("gaps.snr", "gaps full", "sfrecsnr ref=${SOURCES[1]}")
End()
END
scons -Q -f SConstruct.txt lock
rm .sconsign.dblite gaps.snr
