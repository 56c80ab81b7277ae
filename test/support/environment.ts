import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";

// Every suite starts here, so that none depends on its user's language or settings, or meets their Docker or keys.
for (const name of Object.keys(process.env)) {
  if (/^(MESHBED_|DOCKER_|SSH_AUTH_SOCK$|LANGUAGE$)/.test(name)) delete process.env[name];
}
process.env.LC_ALL = "C.UTF-8";
// The start-up files of a user's own shell can take long, or leave a lock behind when a test ends the shell.
process.env.SHELL = "/bin/sh";
process.env.DOCKER_HOST = `unix://${join(tmpdir(), "meshbed-tests-no-engine", "docker.sock")}`;
process.env.PATH = [...new Set([...(process.env.PATH ?? "").split(delimiter), "/usr/sbin", "/sbin"])].join(delimiter);
