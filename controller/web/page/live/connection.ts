import type { History, RunData, Scene } from "../../data.ts";
import type { LiveStatus, News, Request } from "../../live/messages.ts";
import { Observable } from "../parts/observable.ts";

export interface Joined {
  readonly run: RunData;
  readonly status: LiveStatus;
}

export function socketTo(path: string, query: Record<string, string | number> = {}): WebSocket {
  const url = new URL(path, `ws://${location.host}`);
  url.search = location.search;
  for (const [name, value] of Object.entries(query)) url.searchParams.set(name, String(value));
  return new WebSocket(url);
}

/** The page's end of the dashboard. */
export class Connection {
  readonly joined = new Observable<Joined | undefined>(undefined);
  readonly isOpen = new Observable(true);
  /** Why the last action was not done. */
  readonly refusal = new Observable<{ readonly reason: string } | undefined>(undefined);
  private readonly socket = socketTo("/run");

  constructor() {
    this.socket.addEventListener("message", ({ data }) => this.take(JSON.parse(data) as News));
    this.socket.addEventListener("close", () => this.isOpen.set(false));
  }

  readonly act = (request: Request): void => {
    this.refusal.set(undefined);
    this.socket.send(JSON.stringify(request));
  };

  private take(news: News): void {
    const joined = this.joined.value;
    if (news.type === "refused") this.refusal.set(news);
    else if (news.type === "whole") this.joined.set(news);
    else if (joined) {
      const { replay } = joined.run;
      // These grow in place, so that their readers keep their places.
      for (const journey of news.journeys) replay.journeys.push(journey);
      for (const [kind, node, sample] of news.samples) replay[kind].nodes[node]?.push(sample);
      const run = {
        ...joined.run,
        ...news.measured,
        scene: news.scene ?? (joined.run.scene && extended(joined.run.scene, news.history)),
        replay: { ...replay, ...news.thinning },
      };
      this.joined.set({ run, status: news.status });
    }
  }
}

function extended(scene: Scene, added: History | undefined): Scene {
  if (!added) return scene;
  const { changes, events, omissions } = scene.history;
  const byTime = (a: { at: number }, b: { at: number }): number => a.at - b.at;
  const history = {
    changes: [...changes, ...added.changes].sort(byTime),
    events: [...events, ...added.events].sort(byTime),
    omissions: [...omissions, ...added.omissions],
  };
  return { ...scene, history };
}
