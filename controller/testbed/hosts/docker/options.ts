import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import type Docker from "dockerode";
import {
  BROKER_SOCKET,
  HUB_SOCKET,
  PORT_SOCKETS,
  RUNTIME,
  WITHHELD,
  WITHHELD_VARIABLE,
} from "../../../../agent/container/layout.ts";
import { DAEMON_SYSCTLS } from "../../../../agent/linux/daemon/sysctls.ts";
import type { Mount, PlannedNode } from "../../../scenario/plan/plan.ts";
import { portsFolderOf } from "../../lifecycle/ports.ts";
import type { Site } from "../../parts.ts";
import { type Surroundings, variables } from "../surroundings.ts";
import type { Image } from "./images.ts";
import { Label, labelsOfRun } from "./labels.ts";
import type { Runtime } from "./runtime.ts";

/** What the engine is asked to make. No container is privileged, and none is on a network of Docker's. */

type Run = Pick<Site, "id" | "scratch">;

/** The files in a run's scratch folder that containers mount. */
export function sharedFiles({ scratch }: Run): Record<"hosts" | "runtime" | "hub" | "broker", string> {
  return {
    hosts: join(scratch, "hosts"),
    runtime: join(scratch, "runtime"),
    hub: join(scratch, "hub.sock"),
    broker: join(scratch, "broker.sock"),
  };
}

/** The hub holds the medium. It has the scratch folder under its own path, and removes it if the controller dies. */
export function hubOptions(run: Run, image: Image, runtime: Runtime): Docker.ContainerCreateOptions {
  const registry = dirname(run.scratch);
  const common = commonOptions(run, image, [{ source: registry, target: registry, readOnly: false }]);
  return {
    ...common,
    name: `meshbed-${run.id}`,
    Entrypoint: [...runtime.start("fabric"), run.scratch],
    // Only the user may enter that folder, and root here is not the user.
    HostConfig: { ...common.HostConfig, CapAdd: ["NET_ADMIN", "NET_RAW", "DAC_OVERRIDE"] },
  };
}

export function nodeOptions(
  run: Run,
  image: Image,
  runtime: Runtime,
  node: PlannedNode,
  index: number,
  { folder, env, mounts }: Surroundings,
): Docker.ContainerCreateOptions {
  const { hub, broker } = sharedFiles(run);
  const common = commonOptions(run, image, [
    { source: hub, target: HUB_SOCKET, readOnly: true },
    { source: broker, target: BROKER_SOCKET, readOnly: true },
    ...(node.container?.ports ? [{ source: portsFolderOf(run, index), target: PORT_SOCKETS, readOnly: false }] : []),
    { source: folder, target: folder, readOnly: false },
    ...mounts,
  ]);
  const emptied = (node.container?.private ?? []).filter((path) => !mounts.some(({ target }) => target === path));
  const isPlain = /^[a-z\d][\w.-]{0,62}$/i.test(node.name);
  const withheld = JSON.stringify(withheldFrom(image, node));
  return {
    ...common,
    name: `meshbed-${run.id}${isPlain ? `-${node.name}` : `.${index}`}`,
    Hostname: isPlain ? node.name : `node${index}`,
    Labels: { ...common.Labels, [Label.node]: node.name },
    Entrypoint: [...runtime.start("container"), "node", String(index)],
    Env: variables({ ...env, ...BLANKS, [WITHHELD_VARIABLE]: withheld }),
    HostConfig: {
      ...common.HostConfig,
      CapAdd: ["NET_ADMIN", "NET_RAW"],
      Devices: [{ PathOnHost: "/dev/net/tun", PathInContainer: "/dev/net/tun", CgroupPermissions: "rw" }],
      // So that a mount which the user's group may read or write is open to the node.
      GroupAdd: [String(process.getgid?.() ?? 0)],
      Sysctls: sysctlsOf(node),
      Tmpfs: Object.fromEntries(emptied.map((path) => [path, "exec,mode=1777"])),
    },
  };
}

/** The node's variables that its agent starts without. */
export function withheldFrom(image: Image, { container }: PlannedNode): Record<string, string> {
  const env = Object.entries({ ...image.env, ...container?.env });
  return Object.fromEntries(env.filter(([name]) => WITHHELD.includes(name)));
}

const BLANKS = Object.fromEntries(WITHHELD.map((name) => [name, ""]));

function commonOptions(run: Run, image: Image, more: readonly Mount[]): Docker.ContainerCreateOptions {
  const { hosts, runtime } = sharedFiles(run);
  const mounts = [
    { source: hosts, target: "/etc/hosts", readOnly: true },
    ...(image.hasRuntime ? [] : [{ source: runtime, target: RUNTIME, readOnly: true }]),
    ...more,
  ];
  return {
    Image: image.id,
    Labels: labelsOfRun(run.id),
    // Docker gives capabilities to no other user.
    User: "0:0",
    Env: variables(BLANKS),
    Healthcheck: { Test: ["NONE"] },
    HostConfig: {
      NetworkMode: "none",
      CapDrop: ["ALL"],
      SecurityOpt: ["no-new-privileges"],
      // Node does not reap the orphans that a first process inherits.
      Init: true,
      // The last mount on a target stands, so a node can have an /etc/hosts of its own.
      Mounts: [...new Map(mounts.map((mount) => [mount.target, mount])).values()].map((mount) => ({
        Type: "bind",
        Source: mount.source,
        Target: mount.target,
        ReadOnly: mount.readOnly,
      })),
    },
  };
}

/** What ApplicationPort would set on the interfaces, which take it from `default` as they are made. */
const AGENT_SYSCTLS: Readonly<Record<string, number>> = {
  "ipv4/conf/all/forwarding": 0,
  "ipv4/conf/all/rp_filter": 0,
  "ipv4/conf/default/forwarding": 0,
  "ipv4/conf/default/rp_filter": 1,
  "ipv4/conf/default/accept_local": 1,
  "ipv4/udp_early_demux": 0,
  "ipv6/conf/default/disable_ipv6": 1,
};

/** /proc/sys is read-only in a container, so the engine sets these beforehand. */
function sysctlsOf({ routing }: PlannedNode): Record<string, string> {
  const wanted = { ...(routing.daemon ? DAEMON_SYSCTLS : AGENT_SYSCTLS), "ipv4/ip_unprivileged_port_start": 0 };
  const known = Object.entries(wanted).filter(([path]) => existsSync(`/proc/sys/net/${path.split("/")[0]}`));
  return Object.fromEntries(known.map(([path, value]) => [`net.${path.replaceAll("/", ".")}`, String(value)]));
}
