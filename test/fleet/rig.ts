import { afterAll, beforeAll } from 'vitest';
import { parseInput } from '@/lib/contracts/api/problem';
import { fleetQuerySchema } from '@/lib/contracts/sites/fleet-query';
import { siteChangeSchema } from '@/lib/contracts/sites/site';
import { openDatabase } from '@/lib/db/client';
import type { ChildConfig } from '@/lib/runtime/child';
import { createLogger } from '@/lib/runtime/logging/log';
import type { ServiceContext } from '@/lib/services/context';
import { listFleet } from '@/lib/services/fleet/list';
import { updateSite } from '@/lib/services/site/update';
import { SECRET, useRig } from '@/test/proxy/rig';

/** The proxy's rig, with the dashboard's services on its database. */
export function useServices() {
  const rig = useRig();
  const context = { log: createLogger('test'), caller: { name: 'ann', role: 'admin' } } as ServiceContext;
  beforeAll(() => {
    context.db = openDatabase(rig.database.url);
    context.config = { secret: SECRET } as ChildConfig;
  });
  afterAll(() => context.db.$disconnect());
  const fleet = async (query: object = {}, as = context) =>
    (await listFleet(as, parseInput(fleetQuerySchema, query))).items;
  return {
    rig,
    context,
    fleet,
    figures: async (id: string, query: object = {}) => (await fleet(query)).find((site) => site.id === id)!,
    edit: async (id: string, change: object) => updateSite(context, id, parseInput(siteChangeSchema, change)),
  };
}
