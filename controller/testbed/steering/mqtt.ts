import { createHash, randomBytes, timingSafeEqual } from "node:crypto";
import type { Logger } from "pino";
import { topics } from "../../../agent/telemetry/messages.ts";
import { InputError, messageOf } from "../../base/errors.ts";
import { isMap } from "../../scenario/file/key-error.ts";
import type { Broker, Publish, UserLogin } from "../telemetry/broker.ts";
import type { Receipt } from "./steering.ts";

/** All that a client needs to steer a run by MQTT. */
export interface MqttAccess extends UserLogin {
  readonly topic: string;
  readonly replies: string;
  /** Every message must have it, since others may be able to publish on a user's own broker. */
  readonly token: string;
}

const LONGEST_MESSAGE = 100_000;

/** Takes events from the run's MQTT topic, and answers each message on another. */
export class MqttSteering {
  private readonly token = randomBytes(16).toString("hex");
  private publish: Publish | undefined;
  private login: Promise<UserLogin> | undefined;

  constructor(
    private readonly run: string,
    private readonly broker: Broker,
    private readonly send: (event: unknown) => Promise<Receipt>,
    private readonly log: Logger,
  ) {}

  /** The controller joins its broker only once, so the telemetry joins through this. */
  readonly join: Broker["join"] = async (subscriptions, receive) => {
    const own = topics.send(this.run);
    this.publish = await this.broker.join([...subscriptions, own], (topic, payload) =>
      topic === own ? void this.answer(payload) : receive(topic, payload),
    );
    return this.publish;
  };

  async access(): Promise<MqttAccess> {
    const { run, token } = this;
    this.login ??= this.broker.admitUsers();
    return { ...(await this.login), topic: topics.send(run), replies: topics.replies(run), token };
  }

  private async answer(payload: string): Promise<void> {
    let id: unknown;
    let reply: Receipt | { error: string };
    try {
      const { token, id: given, ...event } = parse(payload);
      id = given;
      if (typeof token !== "string" || !timingSafeEqual(digestOf(token), digestOf(this.token)))
        throw new InputError("not authorised: the token is missing or is not this run's; see meshbed send --mqtt");
      reply = await this.send(event);
    } catch (error) {
      reply = { error: messageOf(error) };
      this.log.warn(reply, "refused an event from MQTT");
    }
    const echoed = ["string", "number"].includes(typeof id) ? { id } : {};
    this.publish?.(topics.replies(this.run), JSON.stringify({ ...echoed, ...reply }), 1);
  }
}

function parse(payload: string): Record<string, unknown> {
  if (payload.length > LONGEST_MESSAGE)
    throw new InputError(`a message may have ${LONGEST_MESSAGE} characters at most`);
  let value: unknown;
  try {
    value = JSON.parse(payload);
  } catch {
    // The parser's own message quotes the text, which may hold the token.
  }
  if (isMap(value)) return value;
  throw new InputError('the message is not a JSON object such as { "token": "…", "cut": ["a", "b"] }');
}

function digestOf(text: string): Buffer {
  return createHash("sha256").update(text).digest();
}
