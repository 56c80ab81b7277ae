import { HostError, InputError, messageOf } from "../../base/errors.ts";
import { connectPeers } from "../fabric/rpc.ts";
import { connectToRun } from "../lifecycle/find-run.ts";
import type { MqttAccess } from "./mqtt.ts";
import type { Receipt } from "./steering.ts";

/** A live run, for whoever steers it. */
export interface Steerable {
  /**
   * Gives it one event in a scenario's syntax, as an object or as YAML text. It resolves once the event is accepted,
   * a moment before it happens, and rejects with the cause if it is refused.
   */
  send(event: string | object): Promise<Receipt>;
  /** Resolves once the run has reached this time, in seconds, or has ended. */
  until(time: number): Promise<void>;
  /** Opens the run to MQTT clients, and says how they get in. */
  mqtt(): Promise<MqttAccess>;
}

/** A live run of another process. */
export interface AttachedRun extends Steerable {
  readonly folder: string;
  /** Resolves when the run has ended, or `close` has been called. */
  readonly closed: Promise<void>;
  /** Leaves the run, which goes on. */
  close(): void;
}

/** An error loses its class on the way. */
type Answer = Receipt | { readonly refusal: string; readonly isBadInput: boolean };

interface Served extends Omit<Steerable, "send"> {
  send(event: string | object): Promise<Answer>;
}

/** The calls that a run's control socket answers for `attach`. */
export function steeringCalls(run: Steerable): Served {
  const refuse = (error: unknown): Answer => ({ refusal: messageOf(error), isBadInput: error instanceof InputError });
  return { send: (event) => run.send(event).catch(refuse), until: (time) => run.until(time), mqtt: () => run.mqtt() };
}

/** Connects to the live run in this folder, or to the only one. It waits for a run that is starting. */
export async function attach(folder?: string): Promise<AttachedRun> {
  const { run, connection } = await connectToRun(folder);
  const { remote, closed } = connectPeers<Served>(connection, connection, {});
  const fail = (error: unknown): never => {
    throw new HostError(connection.readable ? messageOf(error) : "the run has ended");
  };
  return {
    folder: run.folder,
    closed,
    async send(event) {
      const answer = await remote.send(event).catch(fail);
      if ("refusal" in answer) throw new (answer.isBadInput ? InputError : HostError)(answer.refusal);
      return answer;
    },
    until: (time) => remote.until(time).catch(() => {}),
    mqtt: () => remote.mqtt().catch(fail),
    close: () => void connection.destroy(),
  };
}
