import { addressIn, hrefIn } from '@/lib/optimize/html/addresses';
import { inlineNonce } from '@/lib/optimize/html/csp';
import type { PageEdits } from '@/lib/optimize/html/edits';
import type { PageOutline } from '@/lib/optimize/html/outline';
import { attributesOf } from '@/lib/optimize/html/splice';
import type { PageDetails } from './details';
import type { Plan } from './plan';
import type { RewriteRules } from './rules';

/** The attributes of a `link` that hints at a file or a host. */
export type Hint = { rel: string } & Record<string, string | undefined>;

/** A page in the middle of its rewrite. */
export interface RewriteState {
  outline: PageOutline;
  plan: Plan;
  details?: PageDetails;
  rules: RewriteRules;
  edits: PageEdits;
  /** These go into the head, and into Link headers. */
  hints: Hint[];
}

/** A script of ours. `data-cfasync` keeps Cloudflare's own script loader off it. */
export function ownScript(
  { outline }: RewriteState,
  source: string,
  data: Record<string, string | undefined> = {},
): string {
  const nonce = inlineNonce(outline.policies, 'script');
  return `<script${attributesOf({ nonce, 'data-cfasync': 'false', ...data })}>${source}</script>`;
}

export function addToHead({ outline, edits }: RewriteState, markup: string): void {
  edits.insert(outline.headOffset, markup);
}

/** The URL of the generated copy of a file that the page names, if it has one. */
export function copyOf(
  { outline, plan, details }: RewriteState,
  href: string | undefined,
): string | undefined {
  const address = addressIn(outline, href);
  const copy =
    address && (details?.images[address]?.url ?? details?.stylesheets?.[address] ?? plan.copies[address]);
  return copy ? hrefIn(outline, copy) : undefined;
}
