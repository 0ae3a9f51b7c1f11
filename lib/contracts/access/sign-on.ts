export const SIGN_ON_PROVIDER = 'oidc';

/** Why single sign-on failed, by the code in the sign-in page's address. Those in capitals are next-auth's. */
const refusals = {
  'no-account': 'Nobody here has that email address. Ask an instance admin to invite you.',
  unverified: 'The provider has not verified your email address, so it cannot be matched to an account.',
  'other-identity':
    'The account with that email address is linked to another identity. Ask an instance admin to unlink it.',
  'other-issuer': 'The provider names another issuer than WARMFRONT_OIDC_ISSUER.',
  OAuthSignin: "The sign-on provider could not be reached. Warmfront's log has the cause.",
  OAuthCallback:
    "Single sign-on did not finish. Try again. If it keeps failing, Warmfront's log has the cause.",
};

export type SignOnRefusal = keyof typeof refusals;

/** Never the code itself, which anyone can put in a link. */
export function signOnMessage(code: unknown): string | undefined {
  if (typeof code !== 'string') return undefined;
  return Object.entries(refusals).find(([known]) => known === code)?.[1] ?? refusals.OAuthCallback;
}
