#!/bin/bash
# Makes the *.raw files here again: what build tools write to an 80x24 terminal as they work.
# Usage: tests/recordings/logs/record.sh
#
# Everything that they fetch is made here and served on the loopback of a private network
# namespace. Needs cargo, npm, pip, apt, curl, git, man, iproute2 and python3.
set -euo pipefail

if [[ ${1-} != --inside ]]; then
    cd "$(dirname "$0")"
    exec unshare --map-root-user --net --mount --pid --fork --mount-proc \
        env -i PATH="$(rustc --print sysroot)/bin:/usr/bin:/usr/sbin:/bin:$PATH" \
        LANG=C.UTF-8 TERM=xterm-256color HOME=/home/demo bash record.sh --inside
fi
exec 3<.
mount -t tmpfs tmpfs /home
ip link set lo up
mkdir -p "$HOME/site"
cd "$HOME"
site=http://localhost:8000
crops=(beans beets kale)

record() {
    script --quiet --return --command "stty rows 24 cols 80; $2" /dev/null </dev/null >"/dev/fd/3/$1.raw"
}

# Slow enough that there is progress to show.
python3 - <<'PYTHON' 2>/dev/null &
import functools, http.server, time

class Slow(http.server.SimpleHTTPRequestHandler):
    def copyfile(self, source, sink):
        while block := source.read(100_000):
            sink.write(block)
            time.sleep(0.1)

handler = functools.partial(Slow, directory="site")
http.server.ThreadingHTTPServer(("127.0.0.1", 8000), handler).serve_forever()
PYTHON
head -c 1500000 /dev/urandom >site/seeds

cargo new --quiet --vcs none garden
for crop in "${crops[@]}"; do
    cargo new --quiet --vcs none --lib "$crop"
    echo "$crop = { path = \"../$crop\" }" >>garden/Cargo.toml
    echo 'fn main() { std::thread::sleep(std::time::Duration::from_millis(400)) }' >"$crop/build.rs"
done
echo 'fn main() { let 白菜 = 1; }' >garden/src/main.rs
record cargo 'cd garden && cargo build --offline --jobs 1'

mkdir package shed
cp site/seeds package
echo '{"name": "seeds", "version": "1.0.0"}' >package/package.json
tar czf site/seeds.tgz package
echo '{}' >shed/package.json
record npm "cd shed && npm install --no-audit --no-update-notifier --registry $site $site/seeds.tgz"

mkdir seeds-1.0.dist-info
printf 'Metadata-Version: 2.1\nName: seeds\nVersion: 1.0\n' >seeds-1.0.dist-info/METADATA
printf 'Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n' >seeds-1.0.dist-info/WHEEL
touch seeds-1.0.dist-info/RECORD
python3 -m zipfile -c site/seeds-1.0-py3-none-any.whl seeds-1.0.dist-info site/seeds
record pip "pip install --isolated --no-index --disable-pip-version-check --target lib $site/seeds-1.0-py3-none-any.whl"

mkdir -p root/etc/apt/{apt.conf,preferences}.d root/var/{lib/dpkg,lib/apt/lists/partial,cache/apt/archives/partial,log/apt}
touch root/var/lib/dpkg/status
for crop in "${crops[@]}"; do
    mkdir -p "deb/$crop/DEBIAN"
    head -c 600000 site/seeds >"deb/$crop/$crop"
    printf 'Package: %s\nVersion: 1.0\nArchitecture: all\nMaintainer: demo\nDescription: a crop\n' \
        "$crop" >"deb/$crop/DEBIAN/control"
    dpkg-deb --build "deb/$crop" site >/dev/null
done
(cd site && dpkg-scanpackages . >Packages 2>/dev/null)
echo "deb [trusted=yes] $site ./" >root/etc/apt/sources.list
cat >apt.conf <<CONF
Dir "$HOME/root";
APT::Sandbox::User "root";
DPkg::Options { "--root=$HOME/root"; "--log=/dev/null"; };
CONF
record apt "export APT_CONFIG=$HOME/apt.conf; apt update && apt install --yes ${crops[*]}"

record curl "curl --output a $site/seeds && curl --progress-bar --output b $site/seeds"

git init --quiet --initial-branch main plot
for day in {1..30}; do
    seq "$((day * 50))" >"plot/day-$day"
done
git -C plot add .
git -C plot -c user.name=demo -c user.email=demo@example.org commit --quiet --message Sow
record git "git clone file://$HOME/plot copy"

printf '.TH SOW 1\n.SH NAME\nsow \\- plant seeds\n.SH SYNOPSIS\n.B sow\n.I crop_name\n' >sow.1
record man 'MAN_KEEP_FORMATTING=1 GROFF_NO_SGR=1 man --local-file sow.1 | cat'
