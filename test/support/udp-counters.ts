/** The kernel's UDP counters, from a run in which the node ran `cat /proc/net/snmp`. */
export function udpCountersOf(summary, node) {
  const { output } = summary.commands.find((command) => command.node === node && command.command.includes("snmp"));
  const [names, values] = output.match(/^Udp: .*/gm).map((line) => line.split(" ").slice(1));
  return Object.fromEntries(names.map((name, at) => [name, Number(values[at])]));
}
