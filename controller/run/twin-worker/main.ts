import { workerData } from "piscina";
import { divertConsole } from "../../base/divert-console.ts";
import type { Figures } from "../../results/figures.ts";
import { figuresOf } from "../twin.ts";
import type { TwinWork } from "../twin-threads.ts";

divertConsole();

export default function twin(draw: number): Promise<Figures> {
  const { plan, ...options } = workerData as TwinWork;
  return figuresOf(plan, draw, options);
}
