import { decode } from 'next-auth/jwt';
import type { Rights } from '@/lib/contracts/access/roles';
import type { Database } from '@/lib/db/client';
import type { ChildConfig } from '@/lib/runtime/child';
import { sameSecret } from '@/lib/runtime/secrets/secrets';
import { acceptToken, environmentIssuer } from './api-token';
import { rightsOf, WITH_ROLES } from './rights';
import { SESSION_COOKIE, sessionSecret } from './session';

export interface Caller extends Rights {
  /** How the audit and purge logs name the caller. */
  name: string;
  /** Both are present when the caller came with a cookie. */
  sessionId?: string;
  userId?: string;
  /** Present when the caller came with a stored token, rather than WARMFRONT_API_TOKEN. */
  tokenId?: bigint;
  /** Present for WARMFRONT_API_TOKEN. The tokens that it makes are tied to this. */
  issuer?: string;
}

async function sessionIdOf(headers: Headers, secret: string): Promise<string | undefined> {
  const cookies = (headers.get('cookie') ?? '').split(';').map((pair) => pair.trim().split('='));
  const token = cookies.find(([name]) => name === SESSION_COOKIE)?.[1];
  // A cookie that is damaged, expired or from another installation is no sign-in.
  const claims = await decode({ token, secret: sessionSecret(secret) }).catch(() => null);
  return claims?.sub;
}

/** A bearer token takes precedence over the session cookie. Other schemes belong to a proxy in front, and are left alone. */
export async function identifyCaller(
  db: Database,
  config: ChildConfig,
  headers: Headers,
): Promise<Caller | undefined> {
  const { secret, apiToken, localToken } = config;
  const bearer = /^bearer +(.+)$/i.exec(headers.get('authorization') ?? '')?.[1];
  if (bearer !== undefined) {
    if (apiToken && sameSecret(bearer, apiToken)) {
      return { name: 'API token', role: 'admin', issuer: environmentIssuer(config) };
    }
    if (localToken && sameSecret(bearer, localToken)) return { name: 'Command line', role: 'admin' };
    return acceptToken(db, config, bearer);
  }
  const sessionId = await sessionIdOf(headers, secret);
  if (!sessionId) return undefined;
  const user = await db.user.findFirst({
    where: { sessions: { some: { id: sessionId, expiresAt: { gt: new Date() } } } },
    include: WITH_ROLES,
  });
  return user ? { ...rightsOf(user), name: user.email, sessionId, userId: user.id } : undefined;
}
