/**
 * Becomes the program that its arguments name, in a process group of its own that has the terminal. A program that
 * enters a PID namespace is otherwise left in a group that has no number there, and dash, which hands the terminal
 * back to that group as it leaves, then fails with status 2 whatever its own status was.
 */
import { constants } from "node:os";
import koffi from "koffi";

const library = koffi.load(null as unknown as string);
const signal = library.func("intptr_t signal(int, intptr_t)");
const setpgid = library.func("int setpgid(int, int)");
const tcsetpgrp = library.func("int tcsetpgrp(int, int)");
const fcntl = library.func("int fcntl(int, int, int)");
const execvp = library.func("int execvp(const char *, const char **)");
const [DEFAULT, IGNORE] = [0, 1];
const F_SETFD = 2;
const { SIGTTOU, SIGPIPE, SIGXFSZ } = constants.signals;

signal(SIGTTOU, IGNORE);
setpgid(0, 0);
tcsetpgrp(0, process.pid);

// Node ignores the last two, and has marked its standard streams to be closed by exec.
for (const number of [SIGTTOU, SIGPIPE, SIGXFSZ]) signal(number, DEFAULT);
for (const stream of [0, 1, 2]) fcntl(stream, F_SETFD, 0);

const words = process.argv.slice(2);
execvp(words[0], [...words, null]);
process.stderr.write(`${words[0]} could not be started\n`);
process.exitCode = 127;
