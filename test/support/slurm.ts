import { execFileSync } from "node:child_process";
import { randomBytes } from "node:crypto";
import { chmodSync, writeFileSync } from "node:fs";
import { expect, vi } from "vitest";
import { start } from "./cli.ts";
import { scratch } from "./scratch.ts";

export const SLURM_PROGRAMS = {
  slurmctld: "slurmctld",
  slurmd: "slurmd",
  sbatch: "slurm-client",
  munged: "munge",
  ip: "iproute2",
};

const configuration = (path) => `
ClusterName=test
SlurmctldHost=head(127.0.0.1)
SlurmUser=root
AuthInfo=socket=${path("munge.socket")}
StateSaveLocation=${path("state")}
SlurmdSpoolDir=${path("spool-%n")}
SlurmctldPidFile=${path("head.pid")}
SlurmdPidFile=${path("%n.pid")}
ProctrackType=proctrack/linuxproc
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SlurmdParameters=config_overrides
SchedulerParameters=batch_sched_delay=0,sched_interval=1,max_array_tasks=4
MaxArraySize=6
ReturnToService=2
NodeName=w1 NodeHostname=head NodeAddr=127.0.0.1 Port=7001 CPUs=1
NodeName=w2 NodeHostname=head NodeAddr=127.0.0.1 Port=7002 CPUs=1
PartitionName=all Nodes=w1,w2 Default=YES State=UP
`;

// The resolver gives Slurm no IPv4 address unless an interface beside loopback has one.
const BOOT = `set -e
hostname head
mount --bind hosts /etc/hosts
ip link set lo up
ip link add wire type veth peer name other
ip address add 192.0.2.1/24 dev wire
ip link set wire up
munged --foreground --force --socket "$PWD/munge.socket" --key-file key --pid-file munge.pid --seed-file seed &
until [ -S munge.socket ]; do sleep 0.1; done
slurmctld -D &
slurmd -D -N w1 &
slurmd -D -N w2 &
echo booted
read -r _`;

/** Slurm with two workers, in namespaces that end with the test. `launch` starts a program on its head node. */
export async function startSlurm(whenFinished) {
  const path = scratch({ key: randomBytes(128), hosts: "127.0.0.1 localhost head\n", "state/.keep": "" }, whenFinished);
  chmodSync(path("key"), 0o600);
  writeFileSync(path("slurm.conf"), configuration(path));
  const env = { ...process.env, SLURM_CONF: path("slurm.conf") };
  const cluster = start("unshare", ["-numpf", "--kill-child", "--mount-proc", "sh", "-c", BOOT], { cwd: path(), env });
  whenFinished(async () => {
    cluster.child.kill("SIGKILL");
    await cluster.ended;
  });
  await cluster.says(/booted/);
  // Not its PID namespace: nsenter would then fork, and a signal would not reach the program.
  const inside = ["--target", `${cluster.child.pid}`, "--net", "--uts"];
  const call = (...words) => execFileSync("nsenter", [...inside, ...words], { env, encoding: "utf8", stdio: "pipe" });
  await vi.waitFor(() => expect(call("sinfo", "--noheader", "--format=%D %T")).toBe("2 idle\n"), {
    timeout: 60_000,
    interval: 300,
  });
  // A user's defaults for squeue and scancel, which match none of the jobs.
  const user = { ...env, SQUEUE_PARTITION: "other", SQUEUE_STATES: "suspended", SCANCEL_PARTITION: "other" };
  return { call, launch: (words, cwd) => start("nsenter", [...inside, ...words], { env: user, cwd }) };
}
