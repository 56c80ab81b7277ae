/** What meshbed puts in every container, whatever its image. */

/** Node, its libraries and meshbed's programs. */
export const RUNTIME = "/.meshbed";
/** The run's sockets. */
export const SOCKETS = "/.meshbed-run";
export const HUB_SOCKET = `${SOCKETS}/hub.sock`;
export const BROKER_SOCKET = `${SOCKETS}/broker.sock`;
export const PORT_SOCKETS = `${SOCKETS}/ports`;

/** Variables that are meant for the user's programs and would upset the agent. */
export const WITHHELD = ["LD_PRELOAD", "LD_AUDIT", "NODE_OPTIONS"];
/** Holds their values, as JSON, until the agent has started. */
export const WITHHELD_VARIABLE = "MESHBED_WITHHELD";
/** Marks the processes of one `meshbed shell` or `exec`. */
export const SESSION_VARIABLE = "MESHBED_SESSION";
