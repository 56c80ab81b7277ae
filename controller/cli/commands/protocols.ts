import type { Protocol } from "../../../agent/routing/host.ts";
import { InputError } from "../../base/errors.ts";
import { print, type Register } from "../command.ts";
import { table } from "../text/table.ts";

export const protocols: Register = (program) => {
  program
    .command("protocols")
    .description("list the routing protocols, or one protocol's parameters")
    .argument("[name]")
    .option("--json", "print JSON")
    .action(async (name: string | undefined, { json }: { json?: boolean }) => {
      const { protocols: all } = await import("../../../agent/routing/protocols.ts");
      const { parameterRows } = await import("../../scenario/schema/parameter-table.ts");
      const declared = ({ name, summary, parameters }: Protocol) => ({ name, summary, parameters });
      if (name === undefined) {
        const list = table(
          all.map((protocol) => [protocol.name, protocol.summary]),
          [0, 1],
        );
        return print(json, all.map(declared), () => `${list}\n\nmeshbed protocols NAME shows a protocol's parameters.`);
      }
      const protocol = all.find((candidate) => candidate.name === name.toLowerCase());
      if (!protocol)
        throw new InputError(`there is no protocol "${name}"; there are ${all.map((p) => p.name).join(", ")}`);
      const parameters = table(parameterRows(protocol.parameters), [0, 1, 2, 3]);
      print(json, declared(protocol), () => `${protocol.name}: ${protocol.summary}\n\n${parameters}`);
    });
};
