#!/usr/bin/env bash
# A cargo runner: boots Linux on Bochs's AVX-512 processor, and runs a program there with the FPSVT_
# variables. The machine has no network device. It succeeds only if the program does.
set -euo pipefail
files=$(cd "$(dirname "$0")/.." && pwd)/target/bochs
program=$(realpath "$1")
shift
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
cd "$work"

mkdir -p root/{bin,dev,proc,tmp} disc
cp "$files/bin/busybox" root/bin
strip "$program" -o root/program
ldd "$program" | grep -o '/[^ ]*' | xargs cp --dereference --parents --target-directory root
# Bochs 2.7 faults on XSAVEC, so neither the kernel nor the C library may use it.
cat > root/init << INIT
#!/bin/busybox sh
/bin/busybox --install -s /bin
mount -t proc proc /proc
mount -t devtmpfs dev /dev
exec > /dev/ttyS0 2>&1
stty -F /dev/ttyS0 -onlcr
GLIBC_TUNABLES=glibc.cpu.hwcaps=-XSAVEC $(env | grep '^FPSVT_' | xargs) /program ${*@Q} && echo PASSED
# Setting the port waits for its output to drain.
stty -F /dev/ttyS0 -onlcr
poweroff -f
INIT
chmod +x root/init
(cd root && find . | bin/busybox cpio -o -H newc) > disc/initrd
cp "$files"/boot/vmlinuz-* disc/vmlinuz
cp /usr/lib/ISOLINUX/isolinux.bin /usr/lib/syslinux/modules/bios/ldlinux.c32 disc
options=(initrd=initrd "console=ttyS0,115200" quiet "clearcpuid=xsaves,xsavec,pku,fsrm" mitigations=off nokaslr
  cryptomgr.notests init_on_alloc=0 tsc=reliable panic=-1)
echo "default vmlinuz ${options[*]}" > disc/isolinux.cfg
genisoimage -quiet -o boot.iso -b isolinux.bin -no-emul-boot -boot-load-size 4 -boot-info-table disc

printf '%s\n' 'megs: 512' 'cpu: model=corei7_skylake_x, ips=200000000, reset_on_triple_fault=0' \
  'romimage: file=/usr/share/bochs/BIOS-bochs-latest, options=fastboot' \
  'vgaromimage: file=/usr/share/vgabios/vgabios.bin' 'ata0-master: type=cdrom, path=boot.iso, status=inserted' \
  'boot: cdrom' 'display_library: term' 'com1: enabled=1, mode=file, dev=serial' 'clock: sync=none' \
  'speaker: enabled=0' 'sound: driver=dummy' 'panic: action=fatal' > settings
# Debian's build starts in its debugger, and exits with an error when the guest powers off.
printf 'c\nq\n' > commands
TERM=dumb timeout -s KILL 900 bochs-bin -q -f settings -rc commands < /dev/null > log 2>&1 || true
cat serial
grep -qx PASSED serial
