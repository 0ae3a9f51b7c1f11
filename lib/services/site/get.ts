import type { Site } from '@/lib/contracts/sites/site';
import type { ServiceContext } from '@/lib/services/context';
import { presentSite, requireSite } from './rows';

export async function getSite(context: ServiceContext, id: string): Promise<Site> {
  return presentSite(await requireSite(context, 'view', id), context);
}
