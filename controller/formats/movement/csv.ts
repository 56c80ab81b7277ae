import type { Reader } from "../reading.ts";
import { findHeader, hasPositions, isMovement } from "../table/header.ts";
import { numberedHeader, positionLayout } from "../table/no-header.ts";
import { POSITION_COLUMNS, PositionLog } from "../table/position-log.ts";
import { Table } from "../table/table.ts";

export const read: Reader = async (file, reading) => {
  const { head } = file;
  const { columns } = reading.options;
  const header =
    findHeader(head, isMovement, columns) ??
    findHeader(head, hasPositions, columns) ??
    numberedHeader(head, reading, positionLayout(head, reading));
  const table = new Table(header, reading, POSITION_COLUMNS, head);
  const log = new PositionLog(table);
  await table.eachRow(file, () => log.add());
  log.finish();
  return {};
};
