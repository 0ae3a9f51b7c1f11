import { csvFile } from '@/lib/api/csv';
import { fleetOperations } from '@/lib/api/operations/fleet';
import { handle, route } from '@/lib/api/route';
import { fleetTable } from '@/lib/services/fleet/list';

export const { GET, POST, PUT, PATCH, DELETE, OPTIONS } = route(
  handle(fleetOperations.export, async (context, { query, responseHeaders }) => {
    const { columns, rows } = await fleetTable(context, query);
    return csvFile(responseHeaders, `sites-${query.range}.csv`, columns, rows);
  }),
);
