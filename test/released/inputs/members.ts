// Compiled against the published types. Its declaration file then lists every member of every export, at every depth.
import type * as meshbed from "meshbed";

/** Each is listed once, and stands by its name inside the others. */
interface Named {
  Arrival: meshbed.Arrival;
  Comparison: meshbed.Comparison;
  Figures: meshbed.Figures;
  Host: meshbed.Host;
  Packet: meshbed.Packet;
  Plan: meshbed.Plan;
  Reader: meshbed.Reader;
  Summary: meshbed.Summary;
  Sweep: meshbed.Sweep;
  SweepComparison: meshbed.SweepComparison;
  TelemetryEvent: meshbed.TelemetryEvent;
  Writer: meshbed.Writer;
}

interface Others {
  Address: meshbed.Address;
  Channel: meshbed.Channel<unknown>;
  DropCause: meshbed.DropCause;
  HostError: meshbed.HostError;
  InputError: meshbed.InputError;
  Parameter: meshbed.Parameter;
  Parameters: meshbed.Parameters;
  Protocol: meshbed.Protocol;
  Route: meshbed.Route;
  Router: meshbed.Router;
  RunOptions: meshbed.RunOptions;
  RunResult: meshbed.RunResult;
  SendBuffer: meshbed.SendBuffer;
  Setting: meshbed.Setting;
  Settings: meshbed.Settings;
  StateValue: meshbed.StateValue;
  StoredRun: meshbed.StoredRun;
  SweepOptions: meshbed.SweepOptions;
  SweepProgress: meshbed.SweepProgress;
  Timer: meshbed.Timer;
  Verdict: meshbed.Verdict;
  Wire: meshbed.Wire<unknown>;
}

type NameOf<T> = { [Name in keyof Named]: [T, Named[Name]] extends [Named[Name], T] ? Name : never }[keyof Named];

type Inner<T, Path extends string, Depth extends 0[]> = Depth["length"] extends 8
  ? never
  : unknown extends T
    ? `${Path}: unknown`
    : [NameOf<NonNullable<T>>] extends [never]
      ? Members<T, Path, [...Depth, 0]>
      : `${Path}: ${NameOf<NonNullable<T>>}`;

type Members<T, Path extends string, Depth extends 0[]> = T extends undefined | null
  ? never
  : T extends string
    ? `${Path}: ${string extends T ? "string" : `'${T}'`}`
    : T extends number | boolean
      ? `${Path}: ${T extends number ? "number" : "boolean"}`
      : T extends Uint8Array | AbortSignal
        ? `${Path}: ${T extends Uint8Array ? "Uint8Array" : "AbortSignal"}`
        : T extends Promise<infer Value>
          ? Inner<Value, `${Path}.then`, Depth>
          : T extends Iterable<infer Item>
            ? Inner<Item, `${Path}[]`, Depth>
            : T extends (...given: infer Given) => infer Result
              ? `${Path}()` | Arguments<Given, Path, Depth> | Inner<Result, `${Path}()`, Depth>
              : T extends new (
                    ...given: infer Given
                  ) => unknown
                ? `new ${Path}` | Arguments<Given, `new ${Path}`, Depth>
                : Fields<T, T extends { type: infer Tag extends string } ? `${Path}{${Tag}}` : Path, Depth>;

type Arguments<Given, Path extends string, Depth extends 0[]> = {
  [At in keyof Given & `${number}`]: Inner<Given[At], `${Path}(${At})`, Depth>;
}[keyof Given & `${number}`];

/** A member that could be read without a check is marked with "!", so it cannot become optional or null unseen. */
type Fields<T, Path extends string, Depth extends 0[]> = string extends keyof T
  ? Inner<T[string & keyof T], `${Path}.*`, Depth>
  : {
      [Key in Exclude<keyof T & string, T extends Error ? keyof Error : never>]:
        | Inner<T[Key], `${Path}.${Key}`, Depth>
        | (T[Key] extends NonNullable<T[Key]> ? `${Path}.${Key}!` : never);
    }[Exclude<keyof T & string, T extends Error ? keyof Error : never>];

type Listing<All> = { [Name in keyof All & string]: Members<All[Name], Name, []> }[keyof All & string];

declare function spell<Line extends string>(): { [Each in Line]: 0 };

export const members = spell<Listing<Named> | Listing<Others> | Listing<typeof meshbed>>();
