import type { Register } from "../command.ts";

export const WHICH_RUN = ["--run <folder>", "which live run, where there are several"] as const;

export const shell: Register = (program) => {
  program
    .command("shell")
    .description("open a shell on a node of a live run")
    .argument("<node>")
    .option(...WHICH_RUN)
    .action((node: string, { run }: { run?: string }) => attach(node, [], run));

  program
    .command("exec")
    .description("run a command on a node of a live run, and exit with its status")
    .usage("[options] <node> -- <command...>")
    .argument("<node>")
    .argument("<command...>")
    .option(...WHICH_RUN)
    .action((node: string, command: string[], { run }: { run?: string }) => attach(node, command, run));
};

/** The program gets a terminal if we are on one, and pipes otherwise, so that data passes through unchanged. */
async function attach(node: string, command: string[], run: string | undefined): Promise<void> {
  const { openRemoteSession } = await import("../../testbed/lifecycle/remote-session.ts");
  const { stdin, stdout } = process;
  const size = () => ({ columns: stdout.columns || 80, rows: stdout.rows || 24 });
  const onTerminal = stdin.isTTY && stdout.isTTY;
  const session = await openRemoteSession({ node, run }, command, onTerminal ? size() : undefined, (data, to) => {
    process[to].write(data);
  });
  if (onTerminal) {
    stdin.setRawMode(true);
    stdout.on("resize", () => session.resize(size()));
  }
  stdin.on("data", session.write).on("end", session.endInput);
  try {
    process.exitCode = await session.exit;
  } finally {
    if (onTerminal) stdin.setRawMode(false);
    stdin.destroy();
  }
}
