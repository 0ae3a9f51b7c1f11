import { randomUUID } from 'node:crypto';
import { encode } from 'next-auth/jwt';
import { SESSION_COOKIE, sessionSecret } from '@/lib/auth/session';
import type { Rights } from '@/lib/contracts/access/roles';
import { TEST_SECRET, type useProduct } from './rig';

type Rig = ReturnType<typeof useProduct>;

/** Calls the product with the given credentials. A string is sent as it is, any other body as JSON. */
export function callerWith(rig: Rig, headers: Record<string, string>) {
  return async (method: string, path: string, sent?: unknown) => {
    const body = typeof sent === 'string' ? sent : JSON.stringify(sent);
    const response = await fetch(rig.product.url + path, { method, headers, body, redirect: 'manual' });
    const text = await response.text();
    const isJson = response.headers.get('content-type')?.includes('json');
    return {
      status: response.status,
      headers: response.headers,
      text,
      body: isJson ? JSON.parse(text) : text,
    };
  };
}

export const withToken = (rig: Rig, token: string) => callerWith(rig, { authorization: `Bearer ${token}` });

/** A user who is already signed in, made without the time that hashing a password takes. */
export async function addPerson(rig: Rig, { role = 'member', allSites, sites = {} }: Partial<Rights> = {}) {
  const id = randomUUID();
  const email = `${id.slice(0, 8)}@example.test`;
  await rig.sql(
    `WITH person AS (INSERT INTO account (id, email, role, all_sites_role) VALUES ($1, $2, $3, $4)),
       signed AS (INSERT INTO session VALUES ($1, $1, now() + interval '1 day'))
     INSERT INTO membership (user_id, site_id, role) SELECT $1, key, value FROM json_each_text($5)`,
    [id, email, role, allSites, sites],
  );
  const cookie = `${SESSION_COOKIE}=${await encode({ token: { sub: id }, secret: sessionSecret(TEST_SECRET) })}`;
  return { id, email, call: callerWith(rig, { cookie }) };
}
