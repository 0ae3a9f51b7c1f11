import { type Rights, roleWords, siteRoles } from '@/lib/contracts/access/roles';
import type { SiteName } from '@/lib/contracts/sites/site';

const NAMED = 3;

/** One line for each role, the highest first, as in "Editor on Shop, Blog". */
export function describeRights({ role, allSites, sites = {} }: Rights, known: SiteName[]): string[] {
  if (role === 'admin') return [roleWords['instance-admin'].name];
  const lines: string[] = [];
  for (const level of siteRoles.toReversed()) {
    const title = roleWords[level].name;
    if (level === allSites) return [...lines, `${title} on all sites`];
    const names = known.filter(({ id }) => sites[id] === level).map(({ name }) => name);
    const more = names.length > NAMED ? ` and ${names.length - NAMED} more` : '';
    if (names.length > 0) lines.push(`${title} on ${names.slice(0, NAMED).join(', ')}${more}`);
  }
  return lines.length > 0 ? lines : ['No role on any site'];
}
