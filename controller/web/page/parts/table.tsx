import type { ComponentChildren, JSX } from "preact";
import { useState } from "preact/hooks";
import { textCell } from "../../../results/store/csv-cell.ts";
import { download } from "./download.ts";
import { Card } from "./frame.tsx";

const PAGE = 50;

export type Cell = string | number | null;

export interface Column<Row> {
  readonly head: string;
  /** What is sorted and exported. */
  value(row: Row): Cell;
  /** What is seen, if not the value. */
  show?(row: Row): ComponentChildren;
  /** The unit of `value`, for the head of the CSV. */
  readonly unit?: string | undefined;
  readonly numeric?: boolean;
  readonly only?: "page" | "csv";
}

/** A column of numbers that `show` gives their unit. */
export function numbers<Row>(
  head: string,
  value: (row: Row) => number | null,
  show: (value: number) => string,
  unit?: string,
): Column<Row> {
  const shown = (number: number | null): string => (number === null ? "–" : show(number));
  return { head, value, unit, numeric: true, show: (row) => shown(value(row)) };
}

interface TableProps<Row> {
  readonly title: string;
  readonly note?: ComponentChildren;
  readonly columns: readonly Column<Row>[];
  readonly rows: readonly Row[];
  readonly empty?: string;
  readonly wide?: boolean;
  readonly tools?: ComponentChildren;
}

export function Table<Row>({ title, note, columns, rows, empty = "None.", wide, tools }: TableProps<Row>): JSX.Element {
  const [order, setOrder] = useState<{ head: string; sign: number }>();
  const [most, setMost] = useState(PAGE);
  const seen = columns.filter(({ only }) => only !== "csv");
  const by = seen.find(({ head }) => head === order?.head);
  const sorted = by && order ? rows.toSorted((a, b) => compare(by.value(a), by.value(b), order.sign)) : rows;
  const csv = rows.length > 0 && <CsvButton title={title} columns={columns} rows={() => sorted} />;
  const sortBy = (head: string): void => setOrder({ head, sign: order?.head === head ? -order.sign : 1 });
  const direction = order?.sign === 1 ? "ascending" : "descending";
  return (
    <Card title={title} note={rows.length > 0 ? note : empty} wide={wide} tools={[tools, csv]}>
      {rows.length > 0 && (
        <div class="scroller">
          <table>
            <thead>
              <tr>
                {seen.map((column) => (
                  <th
                    key={column.head}
                    class={column.numeric ? "numeric" : ""}
                    aria-sort={column === by ? direction : undefined}
                  >
                    {column.head && (
                      <button type="button" onClick={() => sortBy(column.head)}>
                        {column.head}
                      </button>
                    )}
                  </th>
                ))}
              </tr>
            </thead>
            <tbody>
              {sorted.slice(0, most).map((row, at) => (
                <tr key={at}>
                  {seen.map((column) => (
                    <td key={column.head} class={column.numeric ? "numeric" : ""}>
                      {column.show ? column.show(row) : (column.value(row) ?? "–")}
                    </td>
                  ))}
                </tr>
              ))}
            </tbody>
          </table>
        </div>
      )}
      {rows.length > most && (
        <button type="button" class="more" onClick={() => setMost(4 * most)}>
          Show more ({most} of {rows.length})
        </button>
      )}
    </Card>
  );
}

interface CsvProps<Row> {
  readonly title: string;
  readonly columns: readonly Column<Row>[];
  rows(): readonly Row[];
}

export function CsvButton<Row>({ title, columns, rows }: CsvProps<Row>): JSX.Element {
  const save = (): void => {
    const kept = columns.filter(({ only }) => only !== "page");
    const heads = kept.map(({ head, unit }) => (unit ? `${head} (${unit})` : head));
    const lines = [heads, ...rows().map((row) => kept.map(({ value }) => value(row)))].map((cells) =>
      cells.map((cell) => (typeof cell === "string" ? textCell(cell) : (cell ?? ""))).join(","),
    );
    download(title, "csv", new Blob([`${lines.join("\r\n")}\r\n`], { type: "text/csv" }));
  };
  return (
    <button type="button" class="export" aria-label={`Save ${title} as CSV`} onClick={save}>
      CSV
    </button>
  );
}

/** Blanks come last either way. */
function compare(a: Cell, b: Cell, sign: number): number {
  if (a === null || b === null) return Number(a === null) - Number(b === null);
  if (typeof a === "number" && typeof b === "number") return sign * (a - b);
  return sign * String(a).localeCompare(String(b), "en", { numeric: true });
}
