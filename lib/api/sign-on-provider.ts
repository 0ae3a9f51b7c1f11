import type { OAuthConfig } from 'next-auth/providers/oauth';
import { SIGN_ON_PROVIDER } from '@/lib/contracts/access/sign-on';
import type { ChildConfig } from '@/lib/runtime/child';

type Claims = Record<string, unknown>;

/** The authorisation code flow, with PKCE, state and a nonce. */
export function signOnProvider(oidc: NonNullable<ChildConfig['oidc']>): OAuthConfig<Claims> {
  return {
    id: SIGN_ON_PROVIDER,
    name: oidc.name,
    type: 'oauth',
    wellKnown: `${oidc.issuer.replace(/\/$/, '')}/.well-known/openid-configuration`,
    clientId: oidc.clientId,
    clientSecret: oidc.clientSecret,
    authorization: { params: { scope: 'openid email' } },
    checks: ['pkce', 'state', 'nonce'],
    idToken: true,
    httpOptions: { timeout: 10_000 },
    userinfo: {
      // OpenID Connect Core 5.4 puts the email in the UserInfo response, though many providers add it to the ID token.
      async request({ client, tokens }) {
        const tokenSet = tokens as Exclude<Parameters<typeof client.userinfo>[0], string>;
        const claims = tokenSet.claims();
        if ('email_verified' in claims || !client.issuer.metadata.userinfo_endpoint) return claims;
        return { ...(await client.userinfo(tokenSet)), iss: claims.iss };
      },
    },
    profile: ({ sub }) => ({ id: String(sub) }),
  };
}
