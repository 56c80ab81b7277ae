import type { JSX } from "preact";
import type { Comparison } from "../../../results/compare/comparison.ts";
import type { FlowComparison } from "../../../results/compare/flow-comparison.ts";
import { points } from "../../../results/compare/wording.ts";
import type { RunData, RunOutcome } from "../../data.ts";
import { Alert, Finding, VERDICT_TONES } from "../parts/finding.tsx";
import { counted, ends, seconds, sentence } from "../parts/words.ts";
import { EXPECTATION_TONES, omissionsOf } from "./details-view.tsx";
import type { Live } from "./session.ts";

const MAX_JUMPS = 2;
const MAX_REASONS = 3;

/** Why a run's figures are not what they seem. `name` starts the sentence. */
export function RunAlerts({
  run: { outcome, figures, heading },
  name,
}: {
  run: RunData;
  name: string;
}): JSX.Element | null {
  if (!outcome) return null;
  const { valid, reasons } = outcome.validity;
  const covered = `Its figures cover ${seconds(figures.duration)} of the ${seconds(heading.planned)} planned.`;
  const listed = (all: readonly string[]): string =>
    all.length === 0
      ? ""
      : sentence(
          [...all.slice(0, MAX_REASONS), ...(all.length > MAX_REASONS ? ["more under Details"] : [])].join("; "),
        );
  const why = `${figures.duration < heading.planned ? covered : "Some of its folder is missing."} ${listed(outcome.warnings)}`;
  return (
    <>
      {!valid && (
        <Alert
          title={`${name} is not valid.`}
          text={`Its figures may measure the host rather than the network: ${listed(reasons)}`}
        />
      )}
      {outcome.partial && <Alert title={`${name} is partial.`} text={why} />}
    </>
  );
}

interface VerdictProps {
  readonly comparison: Comparison;
  readonly isOfTwins: boolean;
  readonly onFlow: ((flow: FlowComparison) => void) | undefined;
}

export function Verdict({ comparison, isOfTwins, onFlow }: VerdictProps): JSX.Element {
  const { verdict, reasons, caveats, resolution, flows } = comparison;
  const titles = isOfTwins
    ? {
        agrees: "Agrees with its twin",
        differs: "Differs from its twin",
        inconclusive: "Inconclusive against its twin",
      }
    : { agrees: "A and B agree", differs: "A and B differ", inconclusive: "Inconclusive" };

  const twins = comparison.kind === "virtual-clock" ? "runs on the virtual clock" : "simulations";
  const within = isOfTwins ? `Within chance of ${comparison.b.runs} ${twins}` : "Within chance of each other";
  const more = reasons.length > 1 ? ` (and ${reasons.length - 1} more)` : "";
  const agreement = caveats
    ? `But ${caveats.join(". And ")}.`
    : `${within}.${resolution === null ? "" : ` A loss of ${points(resolution)} of delivery would have shown.`}`;
  const text = verdict === "agrees" ? agreement : `${reasons[0]}${more}`;
  const suspects = verdict === "differs" && onFlow ? flows.filter(({ difference }) => difference) : [];
  return (
    <Finding tone={VERDICT_TONES[verdict]} title={titles[verdict]} text={text}>
      {suspects.slice(0, MAX_JUMPS).map((flow) => (
        <button key={flow.flow} type="button" class="small" title="Show it on the map" onClick={() => onFlow?.(flow)}>
          {ends(flow)} at {seconds(flow.difference?.start ?? 0)}
        </button>
      ))}
    </Finding>
  );
}

/** What stands in the verdict's place where there is none. */
export function NoVerdict({ run, live }: { run: RunData; live: Live | undefined }): JSX.Element {
  const { heading, outcome } = run;
  if (heading.on === "sim" && outcome) {
    return <Finding tone="plain" title="Simulated, so there is no twin or host to judge" text={heading.description} />;
  }
  if (outcome) {
    const why = outcome.warnings.find((warning) => warning.includes("no twin"));
    return <Finding tone="plain" title="No verdict" text={why ?? "This run was not compared with a simulated twin."} />;
  }
  const stage = live?.isConnected ? live.status.stage : "lost";
  const title = {
    "set-up": "Starting the nodes",
    run: "Running",
    twin: "Running the twins",
    done: "Ending",
    lost: "No result",
  }[stage];
  const follows = heading.on === "sim" ? "" : " Validity and verdict follow then.";
  return <Finding tone="plain" title={title} text={`The figures are provisional until the run has ended.${follows}`} />;
}

export function Validity({
  outcome: { validity },
  prefix,
}: {
  outcome: RunOutcome;
  prefix: string;
}): JSX.Element | null {
  const { frames, frameLateP99Ms, longestStallMs } = validity.measures;
  if (!validity.valid) return null;
  const parts = [
    frames && `99% of frames were within ${frameLateP99Ms} ms of their time`,
    longestStallMs !== undefined && `${frames ? "longest" : "Longest"} stall ${longestStallMs} ms`,
  ].filter(Boolean);
  return (
    <Finding
      tone="good"
      title={`${prefix}Valid: the host kept up`}
      text={parts.length > 0 ? `${parts.join("; ")}.` : undefined}
    />
  );
}

export function Cautions({ run, prefix, onDetails }: { run: RunData; prefix: string; onDetails(): void }): JSX.Element {
  const { expect = [], warnings = [] } = run.outcome ?? {};
  const omissions = omissionsOf(run);
  const result = expect[0]?.result ?? "passed";
  const alike = expect.filter((one) => one.result === result);
  const title =
    alike.length === expect.length
      ? `${counted(expect.length, "expectation")} ${result}`
      : `${alike.length} of ${counted(expect.length, "expectation")} ${result}`;
  const isThinned = omissions.length > 0;
  const warned = `${counted(warnings.length, "warning")}${isThinned ? ", and thinned" : ""}`;
  return (
    <>
      {alike[0] && (
        <Finding
          tone={EXPECTATION_TONES[result]}
          title={prefix + title}
          text={`${alike[0].text}: saw ${alike[0].seen}`}
        />
      )}
      {(warnings.length > 0 || isThinned) && (
        <Finding
          tone={warnings.length > 0 ? "doubt" : "plain"}
          title={prefix + (warnings.length > 0 ? warned : "Thinned to stay small")}
          text={warnings[0] ?? omissions[0]}
        >
          <button type="button" class="link" onClick={onDetails}>
            Details
          </button>
        </Finding>
      )}
    </>
  );
}
