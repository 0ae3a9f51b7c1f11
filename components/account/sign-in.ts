import { signIn } from 'next-auth/react';
import { NO_RESPONSE } from '@/components/api/client';
import type { FormValues } from '@/components/ui/form/form';

/** Throws the server's reason when it refuses. */
export async function signInAndGo({ email, password }: FormValues, destination: string): Promise<void> {
  const result = await signIn('credentials', { email, password, callbackUrl: '/', redirect: false }).catch(
    () => undefined,
  );
  // next-auth reports a failed CSRF check as a success that leads back to its own sign-in route.
  if (result?.url?.includes('csrf=true'))
    throw new Error('Signing in needs cookies. Allow them for this address.');
  if (!result?.ok) throw new Error(result?.error ?? NO_RESPONSE);
  location.assign(destination);
}
