import type { NodePlan } from "./core/node.ts";
import type { Position, Track } from "./core/track.ts";
import type { AirConfig } from "./linux/wifi/air-config.ts";
import type { ProtocolChoice } from "./load-protocol.ts";
import type { Probe } from "./probes/probe.ts";

/** What an agent process reads from its standard input, as one line of JSON. It ends when that input is closed. */
export interface AgentConfig {
  readonly run: string;
  /** The path of the Unix socket that leads to the MQTT broker. */
  readonly broker: string;
  readonly duration: number;
  /** Whether the nodes go on routing, unrecorded, after the end. */
  readonly keep: boolean;
  /** Wall-clock seconds between batches of telemetry. */
  readonly batchInterval: number;
  /** On a device, where the agent has one node and a supervisor: the file that holds its telemetry. */
  readonly spool?: string | undefined;
  /** Of every node in the run. */
  readonly names: readonly string[];
  readonly nodes: readonly NodeConfig[];
}

export interface NodeConfig {
  readonly name: string;
  readonly plan: NodePlan;
  readonly protocol: ProtocolChoice;
  /** If set, it takes the place of the protocol. */
  readonly daemon?: DaemonConfig | undefined;
  /** The folder that is the daemon's /run. What appears in it is removed when the node restarts. */
  readonly volatile?: string | undefined;
  readonly link: LinkConfig;
  readonly login: BrokerLogin;
  readonly commands: readonly (Task & { readonly at: number })[];
  /** The TCP and ping flows that start here, and the TCP flows that end here. */
  readonly probes?: readonly Probe[] | undefined;
  readonly programs: Programs;
  /** Set where the agent has a container to itself. */
  readonly container?: true | undefined;
  /** Where the node has a process list of its own: a link, once there is one, to the /proc entry of its first process. */
  readonly init?: string | undefined;
  /** The node's network namespace, if it is not the process's own. */
  readonly namespace?: string | undefined;
  /** Words to put before a command to run it on the node. */
  readonly enter?: readonly string[] | undefined;
}

export interface BrokerLogin {
  readonly username?: string | undefined;
  readonly password?: string | undefined;
  /** For a user's own broker: the seconds of keep-alive that it takes, and the bytes of a message if it limits them. */
  readonly keepalive?: number;
  readonly largestMessage?: number | undefined;
}

/** What an agent does for its node's programs. */
export interface Programs {
  /** The node's own folder. */
  readonly folder: string;
  /** Given where the controller cannot write the folder: the files to put in it. */
  readonly files?: Readonly<Record<string, string>> | undefined;
  /** It runs whenever the node comes up. */
  readonly task?: Task | undefined;
  /** Given if the plan has programs for the node. Otherwise it is told when the first one comes. */
  readonly course?: Course | undefined;
  /** The published ports, and the folder for their Unix sockets. */
  readonly ports?: { readonly folder: string; readonly numbers: readonly number[] } | undefined;
}

/** Where a node goes. Without a track, it adds moves to a course that was given before. */
export interface Course {
  readonly track?: Track | undefined;
  readonly moves: readonly { readonly at: number; readonly to: Position }[];
}

/** Names a node's own folder to its programs. */
export const FOLDER_VARIABLE = "MESHBED_NODE_DIR";
/** In that folder. */
export const STATUS_FILE = "status.json";

/** A program that keeps the kernel's routes, in place of the agent's routing and forwarding. */
export interface DaemonConfig {
  readonly command: Command;
  /** The interface that it makes, if flows are to use that and its address. */
  readonly interface?: string | undefined;
  /** Its packets are those of these IP protocols, and from or to these ports. Left out, they are guessed. */
  readonly control?: readonly { readonly protocol: number; readonly port?: number | undefined }[] | undefined;
}

export interface LinkConfig {
  readonly medium: "radio" | "kernel" | "air";
  readonly interface: string;
  /** Given on the air medium. */
  readonly air?: AirConfig | undefined;
}

/** Wall-clock seconds that a node's programs have between SIGTERM and SIGKILL at the end of a run. */
export const GRACE = 5;

/** A string is run by `sh -c`, and a list as it is. */
export type Command = string | readonly string[];

export interface Task {
  readonly command: Command;
  /** No other task of the node has the same. The output of a named one is also kept as a file. */
  readonly name?: string | undefined;
  /** Seconds after which it is killed. */
  readonly timeout?: number | undefined;
  /** Set if the run ends when it does. */
  readonly ends?: true | undefined;
}

export function argumentsOf(command: Command): readonly string[] {
  return typeof command === "string" ? ["sh", "-c", command] : command;
}

export function commandText(command: Command): string {
  return typeof command === "string" ? command : command.map(shellWord).join(" ");
}

/** Quotes a word so that a POSIX shell reads it back unchanged. */
export function shellWord(word: string): string {
  return /^[\w@%+:,./-]+$/.test(word) ? word : `'${word.replaceAll("'", "'\\''")}'`;
}
