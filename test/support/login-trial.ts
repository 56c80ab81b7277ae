// A program for a rig's hub: it logs in to every device of a testbed at once, in rounds, and prints what each round gave.
// Each device is also given a number of commands at once, each of which adds a line to a file.
import { loadTestbed } from "../../controller/testbed/devices/testbed-file.ts";
import { connectSsh } from "../../controller/testbed/hosts/ssh/device.ts";

const [file, rounds, commands] = process.argv.slice(2);
const { devices, knownHosts } = await loadTestbed(file);

async function use(spec) {
  const device = await connectSsh(spec, knownHosts);
  const command = () => device.run(["sh", "-c", "echo >>/var/tmp/lines"]);
  await Promise.all(Array.from({ length: Number(commands) }, command));
  return device;
}

const results = [];
for (let round = 0; round < Number(rounds); round++) {
  const logins = await Promise.allSettled(devices.map(use));
  const failures = logins.flatMap(({ reason }) => reason?.message ?? []);
  results.push({ loggedIn: logins.length - failures.length, failures });
  await Promise.all(logins.map(({ value }) => value?.close()));
}
process.stdout.write(JSON.stringify(results), () => process.exit(0));
