import { createHash, randomBytes } from 'node:crypto';
import { covers, type Rights } from '@/lib/contracts/access/roles';
import { tokenRoleSchema } from '@/lib/contracts/access/token';
import type { Database } from '@/lib/db/client';
import type { ApiToken } from '@/lib/db/generated/client';
import type { ChildConfig } from '@/lib/runtime/child';
import { isIssuer, issuerOf } from '@/lib/runtime/secrets/issuer';
import { rightsOf, type UserRow, WITH_ROLES } from './rights';

const USE_PRECISION_MS = 60_000;

export const WITH_OWNER = { user: { include: WITH_ROLES } } as const;

/** The prefix lets secret scanners and people tell what it is. */
export function newApiToken(): string {
  return `wf_${randomBytes(24).toString('hex')}`;
}

/** For random secrets, which are too long to guess and so need no slow hash. */
export function hashToken(token: string): string {
  return createHash('sha256').update(token).digest('hex');
}

/** Identifies the current WARMFRONT_API_TOKEN, as the issuer of the tokens that it creates. */
export function environmentIssuer({ secret, apiToken }: ChildConfig): string | undefined {
  return apiToken && issuerOf(secret, apiToken);
}

/** A token works only while its creator still has the rights that it grants. */
export function isInForce(token: ApiToken & { user: UserRow | null }, config: ChildConfig): boolean {
  if (token.expiresAt && token.expiresAt <= new Date()) return false;
  if (!token.user) return isIssuer(token.issuer, config);
  return covers(rightsOf(token.user), { role: tokenRoleSchema.parse(token.role), siteId: token.siteId });
}

function rightsOfToken({ role: stored, siteId }: ApiToken): Rights {
  const role = tokenRoleSchema.parse(stored);
  if (role === 'instance-admin') return { role: 'admin' };
  return siteId === null ? { role: 'member', allSites: role } : { role: 'member', sites: { [siteId]: role } };
}

/** Finds a stored token that is in force, and notes that it was used. */
export async function acceptToken(
  db: Database,
  config: ChildConfig,
  given: string,
): Promise<(Rights & { name: string; tokenId: bigint }) | undefined> {
  const token = await db.apiToken.findUnique({ where: { hash: hashToken(given) }, include: WITH_OWNER });
  if (!token || !isInForce(token, config)) return undefined;
  if (Date.now() - (token.lastUsedAt?.getTime() ?? 0) > USE_PRECISION_MS) {
    await db.apiToken.updateMany({ where: { id: token.id }, data: { lastUsedAt: new Date() } });
  }
  // The creator comes first, so that no choice of name can pass for someone else in a log.
  const name = `${token.user?.email ?? 'API token'} (token ${token.name})`;
  return { ...rightsOfToken(token), name, tokenId: token.id };
}
