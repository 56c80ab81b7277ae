// A program for a rig's hub: it logs in to every device of a testbed at once, in rounds, and prints what each round gave.
import { loadTestbed } from "../../controller/testbed/devices/testbed-file.ts";
import { connectSsh } from "../../controller/testbed/hosts/ssh/device.ts";

const [file, rounds] = process.argv.slice(2);
const { devices, knownHosts } = await loadTestbed(file);
const results = [];
for (let round = 0; round < Number(rounds); round++) {
  const logins = await Promise.allSettled(devices.map((spec) => connectSsh(spec, knownHosts)));
  const failures = logins.flatMap(({ reason }) => reason?.message ?? []);
  results.push({ loggedIn: logins.length - failures.length, failures });
  await Promise.all(logins.map(({ value }) => value?.close()));
}
console.log(JSON.stringify(results));
