import type { Caller } from '@/lib/auth/caller';
import { ProblemError } from '@/lib/contracts/problem';
import type { Database, Transaction } from '@/lib/db/client';
import type { ChildConfig } from '@/lib/runtime/child';
import type { Logger } from '@/lib/runtime/log';

/** The first argument of every service. */
export interface ServiceContext {
  config: ChildConfig;
  db: Database;
  log: Logger;
  caller: Caller;
}

/** `operate` is clearing and preloading, `configure` a site's settings, `administer` sites and the installation. */
export type Permission = 'view' | 'operate' | 'configure' | 'administer';

const GRANTS = new Map<string, Permission[]>([['admin', ['view', 'operate', 'configure', 'administer']]]);

export function authorize({ caller }: ServiceContext, permission: Permission): void {
  if (!GRANTS.get(caller.role)?.includes(permission)) {
    throw new ProblemError(403, `Your role, ${caller.role}, does not allow this.`);
  }
}

interface AuditRecord {
  /** Such as `site.create`. */
  action: string;
  siteId?: string;
  /** Never a password or token. */
  detail?: object;
}

/** Records a change in the transaction that makes it. */
export async function audit(
  tx: Transaction,
  { caller }: Pick<ServiceContext, 'caller'>,
  { action, siteId, detail = {} }: AuditRecord,
): Promise<void> {
  await tx.auditEntry.create({ data: { actor: caller.name, action, siteId, detail } });
}
