import NextAuth, { type AuthOptions, type CookieOption } from 'next-auth';
import Credentials from 'next-auth/providers/credentials';
import { NextRequest } from 'next/server';
import { identifyCaller } from '@/lib/auth/caller';
import { isCrossOrigin, isHttps } from '@/lib/auth/cross-origin';
import { userOfIdentity } from '@/lib/auth/identity';
import {
  closeSession,
  openSession,
  SESSION_COOKIE,
  SESSION_SECONDS,
  sessionSecret,
  startSession,
} from '@/lib/auth/session';
import { localPath } from '@/lib/contracts/access/account';
import { SIGN_ON_PROVIDER } from '@/lib/contracts/access/sign-on';
import { ProblemError } from '@/lib/contracts/api/problem';
import { MAX_JSON_BYTES, readBytes } from './body';
import { environment } from './environment';
import { asProblem, problemResponse } from './problem-response';
import { CLIENT_ADDRESS_HEADER } from './request-headers';
import { signOnProvider } from './sign-on-provider';

function authOptions(headers: Headers): AuthOptions {
  const { config, db, log } = environment();
  const address = headers.get(CLIENT_ADDRESS_HEADER) ?? '';
  const cookie = (name: string): CookieOption => ({
    name,
    options: { httpOnly: true, sameSite: 'lax', path: '/', secure: isHttps(headers) },
  });
  return {
    secret: sessionSecret(config.secret),
    session: { strategy: 'jwt', maxAge: SESSION_SECONDS },
    pages: { signIn: '/sign-in', error: '/sign-in' },
    cookies: {
      sessionToken: cookie(SESSION_COOKIE),
      csrfToken: cookie('warmfront.csrf'),
      callbackUrl: cookie('warmfront.callback'),
      pkceCodeVerifier: cookie('warmfront.pkce'),
      state: cookie('warmfront.state'),
      nonce: cookie('warmfront.nonce'),
    },
    providers: [
      Credentials({
        credentials: { email: { type: 'email' }, password: { type: 'password' } },
        // The `id` becomes the token's subject. A thrown message is shown on the sign-in form.
        async authorize(given) {
          try {
            return await openSession(db, { email: given?.email, password: given?.password, address });
          } catch (error) {
            throw await asProblem(error, environment());
          }
        },
      }),
      ...(config.oidc ? [signOnProvider(config.oidc)] : []),
    ],
    callbacks: {
      async signIn({ user, account, profile }) {
        if (account?.provider !== SIGN_ON_PROVIDER) return true;
        try {
          const found = await userOfIdentity(db, config.oidc?.issuer ?? '', profile);
          if (typeof found === 'string') return `/sign-in?error=${found}`;
          // next-auth makes the cookie from this same object.
          Object.assign(user, await startSession(db, found, { method: 'single sign-on', address }));
          return true;
        } catch (error) {
          throw await asProblem(error, environment());
        }
      },
      redirect: ({ url, baseUrl }) =>
        baseUrl + localPath(url.startsWith(baseUrl) ? url.slice(baseUrl.length) : url),
    },
    events: { signOut: ({ token }) => closeSession(db, token.sub ?? '') },
    logger: {
      // Only the message: the rest may hold tokens.
      error: (code, { message }) => log.warn({ code, cause: message }, 'Sign-in reported an error.'),
      warn: (code) => log.debug({ code }, 'Sign-in reported a warning.'),
    },
  };
}

/** next-auth's routes, behind the same origin check and size limit as the rest of the API. */
export async function answerSignIn(
  request: NextRequest,
  segment: { params: Promise<{ nextauth: string[] }> },
): Promise<Response> {
  try {
    const { url, method, headers } = request;
    if (method === 'POST' && isCrossOrigin(headers)) {
      throw new ProblemError(403, 'A page of another origin cannot sign you in or out.');
    }
    // next-auth reads only the cookie, and would report a sign-in that has been ended.
    const { config, db } = environment();
    const asksForSession = (await segment.params).nextauth[0] === 'session';
    if (asksForSession && !(await identifyCaller(db, config, headers))) return Response.json({});
    const body = method === 'POST' ? new Uint8Array(await readBytes(request, MAX_JSON_BYTES)) : undefined;
    return await NextAuth(new NextRequest(url, { method, headers, body }), segment, authOptions(headers));
  } catch (error) {
    return problemResponse(await asProblem(error, environment()));
  }
}
