import clsx from 'clsx';
import type { ReactNode } from 'react';

export interface Column<Row> {
  header: string;
  cell(row: Row): ReactNode;
  /** Right-aligned, with figures of equal width. */
  numeric?: boolean;
  /** For the header and the cells, such as `max-sm:hidden`. */
  className?: string;
}

interface TableProps<Row> {
  label: string;
  columns: Column<Row>[];
  rows: Row[];
  rowKey(row: Row): string;
}

export function cellClass<Row>({ numeric, className }: Column<Row>): string {
  return clsx('px-3 first:pl-5 last:pr-5', numeric ? 'text-right tabular-nums' : 'text-left', className);
}

/** Made for a flush Card. It scrolls sideways, by keyboard too, when the screen is too narrow. */
export function Table<Row>({ label, columns, rows, rowKey }: TableProps<Row>): ReactNode {
  return (
    <div role="group" aria-label={label} tabIndex={0} className="relative overflow-x-auto -outline-offset-2">
      <table aria-label={label} className="w-full">
        <thead>
          <tr className="border-t bg-subtle/60 text-xs whitespace-nowrap text-muted">
            {columns.map((column) => (
              <th key={column.header} scope="col" className={clsx(cellClass(column), 'py-2 font-medium')}>
                {column.header}
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row) => (
            <tr key={rowKey(row)} className="border-t">
              {columns.map((column) => (
                <td key={column.header} className={clsx(cellClass(column), 'py-2.5')}>
                  {column.cell(row)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
    </div>
  );
}
