import type { Caller } from '@/lib/auth/caller';
import { can, canSomewhere, type Permission, roleGranting } from '@/lib/contracts/access/roles';
import { ProblemError } from '@/lib/contracts/api/problem';
import { type AuditRecord, writeAudit } from '@/lib/db/audit';
import { type Database, sqlOf, type Transaction } from '@/lib/db/client';
import type { Prisma } from '@/lib/db/generated/client';
import type { ChildConfig } from '@/lib/runtime/child';
import type { Logger } from '@/lib/runtime/logging/log';

/** The first argument of every service. */
export interface ServiceContext {
  config: ChildConfig;
  db: Database;
  log: Logger;
  caller: Caller;
}

export type { Permission };

/** The one answer for a site that does not exist and for one that the caller has no role on. */
export function noSuchSite(): ProblemError {
  return new ProblemError(404, 'There is no site with this ID.');
}

function refusal(permission: Permission, where: string): ProblemError {
  if (permission === 'administer') return new ProblemError(403, 'Only an instance admin can do this.');
  return new ProblemError(403, `This needs the ${roleGranting(permission).toLowerCase()} role ${where}.`);
}

/** Requires the permission on one site or, without an ID, on every site. */
export function authorize({ caller }: ServiceContext, permission: Permission, siteId?: string): void {
  if (can(caller, permission, siteId)) return;
  if (siteId === undefined) throw refusal(permission, 'on all sites');
  throw can(caller, 'view', siteId) ? refusal(permission, 'on this site') : noSuchSite();
}

/** For what spans sites. Anyone may view, since a list then holds only their own sites. */
export function authorizeSomewhere({ caller }: ServiceContext, permission: Permission): void {
  if (permission !== 'view' && !canSomewhere(caller, permission)) throw refusal(permission, 'on a site');
}

/** A token that could make tokens would outlive its own expiry and revocation. */
export function refuseStoredToken({ caller }: ServiceContext): void {
  if (caller.userId === undefined && caller.issuer === undefined)
    throw new ProblemError(403, 'An API token cannot do this. Sign in.');
}

/** The sites on which the caller has the permission. Null means all: `$1::text[] IS NULL OR id = ANY($1)`. */
export function visibleSiteIds({ caller }: ServiceContext, permission: Permission): string[] | null {
  if (can(caller, permission)) return null;
  return Object.keys(caller.sites ?? {}).filter((id) => can(caller, permission, id));
}

/** As `visibleSiteIds`, as a Prisma condition on sites. It can be spread beside any other but `AND`. */
export function visibleSites(context: ServiceContext, permission: Permission): Prisma.SiteWhereInput {
  const ids = visibleSiteIds(context, permission);
  return ids ? { AND: [{ id: { in: ids } }] } : {};
}

interface Actor {
  caller: Pick<Caller, 'name'>;
}

/** Records a change, or one for each of many sites, in the transaction that makes it. */
export function audit(
  tx: Transaction,
  { caller }: Actor,
  records: AuditRecord | AuditRecord[],
): Promise<void> {
  return writeAudit(sqlOf(tx), caller.name, [records].flat());
}
