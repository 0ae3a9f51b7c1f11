import { useSearchParam } from '@/components/ui/hooks/use-search-param';
import { FLEET_SORTS, FLEET_STATUSES, type FleetView } from '@/lib/contracts/sites/fleet-view';

function keyIn<Key extends string>(options: Record<Key, unknown>, text: string): Key | undefined {
  return Object.hasOwn(options, text) ? (text as Key) : undefined;
}

/** The search, filters and order in the URL, and a way to sort by a column or turn its order round. */
export function useFleetView(): [FleetView, (sort: FleetView['sort']) => void] {
  const [search] = useSearchParam('search');
  const [group] = useSearchParam('group');
  const [status] = useSearchParam('status');
  const [sort, setSort] = useSearchParam('sort');
  const [order, setOrder] = useSearchParam('order');
  const view: FleetView = {
    search,
    group,
    status: keyIn(FLEET_STATUSES, status),
    sort: keyIn(FLEET_SORTS, sort) ?? 'name',
    order: order === 'desc' ? order : 'asc',
  };
  const sortBy = (next: FleetView['sort']): void => {
    // Words start from A, and figures from the largest.
    const descending = next === view.sort ? view.order === 'asc' : next !== 'name' && next !== 'group';
    setSort(next === 'name' ? '' : next);
    setOrder(descending ? 'desc' : '');
  };
  return [view, sortBy];
}
