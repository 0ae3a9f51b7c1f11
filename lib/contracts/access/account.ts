import { z } from 'zod';

export const MIN_PASSWORD_LENGTH = 8;
export const MAX_PASSWORD_LENGTH = 1024;

const emailError = 'Enter an email address, such as you@example.com.';

/** Looser than a mail server would be: the address is only a name to sign in with, so admin@localhost will do. */
export const emailSchema = z
  .string({ error: emailError })
  .trim()
  .toLowerCase()
  .max(254, emailError)
  .regex(/^[^\s@\p{Cc}\p{Cs}]+@[^\s@\p{Cc}\p{Cs}]+$/u, emailError);

export const passwordSchema = z
  .string({ error: 'Choose a password.' })
  .min(MIN_PASSWORD_LENGTH, `Use at least ${MIN_PASSWORD_LENGTH} characters.`)
  .max(MAX_PASSWORD_LENGTH, `Use at most ${MAX_PASSWORD_LENGTH} characters.`);

export const newAccountSchema = z.strictObject({ email: emailSchema, password: passwordSchema });

export type NewAccount = z.infer<typeof newAccountSchema>;

export const setupRequestSchema = newAccountSchema.extend({
  token: z.string({ error: 'Expected the token of the set-up link.' }),
});

export type SetupRequest = z.infer<typeof setupRequestSchema>;

/** Where to go after signing in: the given path when a browser would stay on this origin, otherwise "/". */
export function localPath(target: unknown): string {
  const base = 'http://dashboard.invalid';
  if (typeof target !== 'string' || !target.startsWith('/') || !URL.canParse(target, base)) return '/';
  const { origin, pathname, search, hash } = new URL(target, base);
  return origin === base && !pathname.startsWith('//') ? pathname + search + hash : '/';
}
