import { csvFile } from '@/lib/api/csv';
import { fleetOperations } from '@/lib/api/operations/fleet';
import { handle, route } from '@/lib/api/route';
import { topListsTable } from '@/lib/services/stats/export';

export const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = route(
  handle(fleetOperations.exportTopLists, async (context, { params, query, responseHeaders }) => {
    const { columns, rows } = await topListsTable(context, params.id, query.range);
    return csvFile(responseHeaders, `top-lists-${query.range}.csv`, columns, rows);
  }),
);
