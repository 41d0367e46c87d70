"""Run a command beside a real one-node SLURM that listens on loopback only.

    unshare -nm python tests/workflow/slurm_node.py FOLDER COMMAND...

It needs root. The namespaces keep the network and the mount over /etc/slurm from the machine.
"""

import os
import subprocess
import sys
import time
from contextlib import ExitStack
from pathlib import Path

SETTINGS = """\
ClusterName=test
SlurmctldHost=localhost(127.0.0.1)
SlurmUser=root
AuthType=auth/munge
AuthInfo=socket={folder}/munge.sock
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
StateSaveLocation={folder}/state
SlurmdSpoolDir={folder}/spool
SlurmctldPidFile={folder}/slurmctld.pid
SlurmdPidFile={folder}/slurmd.pid
JobCompType=jobcomp/filetxt
JobCompLoc={folder}/jobs.txt
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
JobAcctGatherType=jobacct_gather/none
MpiDefault=none
SelectType=select/cons_tres
SelectTypeParameters=CR_Core_Memory
SlurmdParameters=config_overrides
ReturnToService=2
MinJobAge=3600
NodeName=localhost NodeAddr=127.0.0.1 CPUs=2 RealMemory=8000
PartitionName=debug Nodes=localhost Default=YES MaxTime=INFINITE State=UP
"""


def prepare(folder):
    links = subprocess.run(["ip", "-brief", "link", "show", "up"], capture_output=True).stdout
    if links:
        sys.exit("This is not a new network namespace. Start it with `unshare -nm`.")
    for name in ("etc", "state", "spool"):
        (folder / name).mkdir(parents=True)
    (folder / "etc/slurm.conf").write_text(SETTINGS.format(folder=folder))
    (folder / "munge.key").write_bytes(os.urandom(128))
    (folder / "munge.key").chmod(0o600)
    subprocess.run(["ip", "link", "set", "lo", "up"], check=True)
    # Name resolution fails unless there is an address besides 127.0.0.1.
    subprocess.run(["ip", "address", "add", "127.0.0.2/8", "dev", "lo"], check=True)
    # The executor drops SLURM_CONF, so the config has to be in its usual place.
    subprocess.run(["mount", "--bind", folder / "etc", "/etc/slurm"], check=True)


def wait_until(is_ready, what):
    deadline = time.monotonic() + 60
    while not is_ready():
        if time.monotonic() > deadline:
            sys.exit(f"{what} did not happen in a minute.")
        time.sleep(0.3)


def says(*command):
    return subprocess.run(command, capture_output=True, text=True).stdout.strip()


def main(folder, command):
    prepare(folder)
    with ExitStack() as stack:

        def start(*daemon):
            log = stack.enter_context((folder / f"{daemon[0]}.out").open("w"))
            process = stack.enter_context(subprocess.Popen(daemon, stdout=log, stderr=log))
            stack.callback(process.terminate)

        files = {"socket": "sock", "key-file": "key", "pid-file": "pid", "seed-file": "seed"}
        start(
            "munged", "-F", "-f", *(f"--{key}={folder}/munge.{end}" for key, end in files.items())
        )
        wait_until((folder / "munge.sock").exists, "The start of munged")
        start("slurmctld", "-D", "-c")
        start("slurmd", "-D", "-N", "localhost")
        wait_until(lambda: says("sinfo", "-h", "-o", "%T") == "idle", "The node's start")
        try:
            return subprocess.run(command).returncode
        finally:
            says("scancel", "--partition", "debug")
            wait_until(lambda: not says("squeue", "-h"), "The end of all jobs")


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]).resolve(), sys.argv[2:]))
