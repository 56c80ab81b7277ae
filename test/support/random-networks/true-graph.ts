import { worldChanges } from "../../../controller/scenario/plan/timeline.ts";

/** Who can reach whom at any time, worked out from the plan alone. */
export class TrueGraph {
  #links;
  #changes;

  constructor(plan) {
    this.#links = plan.world.links;
    this.#changes = worldChanges(plan);
    const ends = this.#links.flatMap(({ start, end }) => [start, end]).filter((time) => time < plan.duration);
    /** When the graph last changes. */
    this.still = Math.max(0, ...ends, ...this.#changes.map(({ at }) => at));
    this.hasRestarts = this.#changes.some(({ type }) => type === "power");
  }

  reaches(from, to, time) {
    const listed = (link) => link.from === from && link.to === to && link.start <= time && time < link.end;
    const last = (concerns) => this.#changes.findLast((change) => change.at <= time && concerns(change));
    const isOn = (node) => last((change) => change.node === node)?.on !== false;
    const cut = last(({ a, b }) => (a === from && b === to) || (a === to && b === from))?.type === "cut";
    return !cut && this.#links.some(listed) && isOn(from) && isOn(to);
  }

  isTwoWay(a, b, time) {
    return this.reaches(a, b, time) && this.reaches(b, a, time);
  }

  /** Whether two-way links join the two nodes once the graph is still. */
  joins(from, to) {
    const found = new Set([from]);
    for (const node of found) {
      for (const link of this.#links) if (this.isTwoWay(node, link.to, this.still)) found.add(link.to);
    }
    return found.has(to);
  }

  /** Whether some link works in one direction only once the graph is still. */
  get isAsymmetric() {
    return this.#links.some(
      ({ from, to }) => this.reaches(from, to, this.still) && !this.reaches(to, from, this.still),
    );
  }
}
