import clsx from 'clsx';
import { ArrowDown, ArrowUp } from 'lucide-react';
import { type ReactNode, useState } from 'react';
import { Button } from '@/components/ui/button';
import { formatCount } from '@/components/ui/format';
import { cellClass } from '@/components/ui/table';
import type { FleetSite } from '@/lib/contracts/sites/fleet';
import type { FleetView } from '@/lib/contracts/sites/fleet-view';
import { FLEET_COLUMNS } from './columns';

const PAGE_SIZE = 50;
const BOX = 'block size-4 accent-ink';

interface FleetTableProps {
  sites: FleetSite[];
  view: FleetView;
  onSort(sort: FleetView['sort']): void;
  /** Absent for someone who can act on no site. */
  selection?: { ids: Set<string>; set(sites: FleetSite[], on: boolean): void };
}

export function FleetTable({ sites, view, onSort, selection }: FleetTableProps): ReactNode {
  const [shown, setShown] = useState(PAGE_SIZE);
  const selected = sites.filter(({ id }) => selection?.ids.has(id)).length;
  const Arrow = view.order === 'asc' ? ArrowUp : ArrowDown;
  return (
    <>
      <table aria-label="Sites" className="w-full">
        <thead>
          <tr className="border-t bg-subtle/60 text-xs whitespace-nowrap text-muted">
            {selection && (
              <td className="pl-4 sm:pl-5">
                <input
                  type="checkbox"
                  aria-label={`Select all ${sites.length} sites`}
                  className={BOX}
                  checked={selected === sites.length}
                  ref={(box) => void (box && (box.indeterminate = selected > 0 && selected < sites.length))}
                  onChange={(event) => selection.set(sites, event.target.checked)}
                />
              </td>
            )}
            {FLEET_COLUMNS.map((column) => {
              const sorts = column.sort === view.sort;
              return (
                <th
                  key={column.sort}
                  scope="col"
                  aria-sort={sorts ? (view.order === 'asc' ? 'ascending' : 'descending') : undefined}
                  className={cellClass(column)}
                >
                  <button
                    type="button"
                    onClick={() => onSort(column.sort)}
                    className={clsx(
                      'inline-flex h-8 items-center gap-1 font-medium -outline-offset-2 hover:text-ink',
                      sorts && 'text-ink',
                    )}
                  >
                    {column.header} {sorts && <Arrow className="size-3" />}
                  </button>
                </th>
              );
            })}
          </tr>
        </thead>
        <tbody>
          {sites.slice(0, shown).map((site) => (
            <tr key={site.id} className="border-t hover:bg-subtle/50 has-checked:bg-info/5">
              {selection && (
                <td className="pl-4 sm:pl-5">
                  <input
                    type="checkbox"
                    aria-label={`Select ${site.name}`}
                    className={BOX}
                    checked={selection.ids.has(site.id)}
                    onChange={(event) => selection.set([site], event.target.checked)}
                  />
                </td>
              )}
              {FLEET_COLUMNS.map((column) => (
                <td key={column.sort} className={clsx(cellClass(column), 'py-2.5')}>
                  {column.cell(site)}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </table>
      {sites.length > shown && (
        <div className="flex items-center justify-between border-t px-5 py-3 text-[13px] text-muted">
          {shown} of {formatCount(sites.length)} sites
          <Button size="small" onClick={() => setShown(shown + 4 * PAGE_SIZE)}>
            Show more
          </Button>
        </div>
      )}
    </>
  );
}
