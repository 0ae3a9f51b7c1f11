/**
 * A shop's session is opaque, but only requests that pass can change it. This cookie says what they have done, so every
 * proxy knows. It holds no ID, and forging it gains a visitor nothing but the guests' page.
 */
export const SESSION_COOKIE = 'warmfront_session';

/**
 * - `guest`: apart from the cart, the catalogue is what guests see.
 * - `changed`: that is in doubt until a page has been compared.
 * - `differs`: a page differed. The next change gets another comparison.
 * - `personal`: it differs for as long as the session lasts.
 */
export type SessionState = 'guest' | 'changed' | 'differs' | 'personal';

interface Shop {
  signInInSession: boolean;
}

const STATE = new RegExp(`(?:^|;)\\s*${SESSION_COOKIE}=(guest|changed|differs|personal)\\s*(?:;|$)`);

export function unmarkedState({ signInInSession }: Shop): SessionState {
  return signInInSession ? 'changed' : 'guest';
}

export function sessionStateOf(shop: Shop, cookie = ''): SessionState {
  return (STATE.exec(cookie)?.[1] as SessionState | undefined) ?? unmarkedState(shop);
}
