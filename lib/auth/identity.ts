import { z } from 'zod';
import type { SignOnRefusal } from '@/lib/contracts/access/sign-on';
import { writeAudit } from '@/lib/db/audit';
import { type Database, sqlOf } from '@/lib/db/client';
import type { User } from '@/lib/db/generated/client';

const claimsSchema = z.object({
  iss: z.string(),
  sub: z.string().min(1).max(255),
  email: z
    .string()
    .regex(/^\P{Cc}+$/u)
    .optional()
    .catch(undefined),
  // Amazon Cognito sends it as text.
  email_verified: z
    .unknown()
    .optional()
    .transform((value) => value === true || value === 'true'),
});

/** Only A to Z: `toLowerCase` would also turn someone else's Kelvin sign into a k. */
function foldCase(email: string): string {
  return email.replace(/[A-Z]/g, (letter) => letter.toLowerCase());
}

const withoutFinalSlash = (url: string): string => url.replace(/\/$/, '');

/**
 * The user whom a provider's claims stand for. The first sign-in links the identity to the user with its verified
 * email, and from then on only the identity counts. No user is ever made here, and no role given.
 */
export async function userOfIdentity(
  db: Database,
  issuer: string,
  given: unknown,
): Promise<User | SignOnRefusal> {
  const claims = claimsSchema.safeParse(given).data;
  if (!claims) return 'OAuthCallback';
  if (withoutFinalSlash(claims.iss) !== withoutFinalSlash(issuer)) return 'other-issuer';
  const identity = JSON.stringify([claims.iss, claims.sub]);
  const linked = await db.user.findUnique({ where: { identity } });
  if (linked) return linked;
  if (!claims.email || !claims.email_verified) return 'unverified';

  const email = foldCase(claims.email);
  return db.$transaction(async (tx) => {
    const [user] = await tx.user.updateManyAndReturn({
      where: { email, identity: null },
      data: { identity, inviteHash: null, inviteExpiresAt: null },
    });
    if (!user) return (await tx.user.count({ where: { email } })) > 0 ? 'other-identity' : 'no-account';
    await writeAudit(sqlOf(tx), email, [{ action: 'user.link', detail: { issuer } }]);
    return user;
  });
}
