import { parseAsString, parseAsStringLiteral, useQueryStates } from 'nuqs';
import { FLEET_SORTS, FLEET_STATUSES, type FleetView } from '@/lib/contracts/sites/fleet-view';

const PARAMETERS = {
  search: parseAsString.withDefault(''),
  group: parseAsString.withDefault(''),
  status: parseAsStringLiteral(Object.keys(FLEET_STATUSES) as (keyof typeof FLEET_STATUSES)[]),
  sort: parseAsStringLiteral(Object.keys(FLEET_SORTS) as FleetView['sort'][]).withDefault('name'),
  order: parseAsStringLiteral(['asc', 'desc']).withDefault('asc'),
};

/** The search, filters and order in the URL, and a function that sorts by a column or reverses its order. */
export function useFleetView(): [FleetView, (sort: FleetView['sort']) => void] {
  const [view, setView] = useQueryStates(PARAMETERS);
  const sortBy = (sort: FleetView['sort']): void => {
    // Text sorts from A, and figures from the largest.
    const descending = sort === view.sort ? view.order === 'asc' : sort !== 'name' && sort !== 'group';
    void setView({ sort, order: descending ? 'desc' : 'asc' });
  };
  return [{ ...view, status: view.status ?? undefined }, sortBy];
}
