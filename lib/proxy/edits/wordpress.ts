import { type Answer, membersOf, parameter, toIds, type Write } from '@/lib/cache/edits/messages';
import {
  changesCart,
  type Endpoint,
  isManagedProduct,
  judgeWordPress,
  needsBody,
  PLUGIN_FIELD,
  wordpressEndpoint,
} from '@/lib/cache/edits/wordpress';
import { restMethod } from '@/lib/cache/edits/wordpress-rest';
import { fieldValue } from '@/lib/cache/http/fields';
import { judgeTarget } from '@/lib/cache/request/target';
import { invalidate } from '@/lib/proxy/entries/invalidate';
import type { OriginResponse } from '@/lib/proxy/origin/client';
import type { Exchange } from '@/lib/proxy/request/exchange';
import { askOrigin } from './ask-origin';
import { hasSignIn, isEditor } from './editors';
import { answerOf, copyOf, formOf } from './read';

export type OnResponse = (response: OriginResponse) => Promise<void>;

function noteComment({ context, site }: Exchange, postId: number): void {
  context.edits.add(site.id, 'visitor', {
    cause: `A comment on post ${postId}`,
    expired: [`post:${postId}`],
  });
}

/** The commenter is redirected to the post, so its copy must be gone before the response leaves. */
async function onComment(
  exchange: Exchange,
  endpoint: Endpoint,
  write: Write,
  response: OriginResponse,
): Promise<void> {
  const { context, site } = exchange;
  const { location } = await answerOf(exchange, response, undefined);
  const commentId = /^#comment-(\d+)$/.exec(location?.hash ?? '')?.[1];
  const [postId] = toIds([parameter(write, 'comment_post_ID')]);
  if (!location || !commentId || !postId || location.searchParams.has('unapproved')) return;
  // With cookies for the commenter, the redirect does not say whether the comment is held for moderation.
  if (fieldValue(response.fields, 'set-cookie')?.includes('comment_author_')) {
    const asked = await askOrigin(
      exchange,
      `${endpoint.folder}/?rest_route=/wp/v2/comments/${commentId}&_fields=id`,
      'guest',
    );
    if (membersOf(asked?.text).code === 'rest_cannot_read') return;
  }
  if (fieldValue(response.fields, PLUGIN_FIELD) === undefined) noteComment(exchange, postId);
  // The form can name any page to return to, and then only the post's own is dropped.
  const steered = [...(write.form?.keys() ?? [])].some((name) => /redirect.to/.test(name));
  const isOwn = (flags: string[]): boolean => !steered || flags.includes(`post:${postId}`);
  if (context.edits.allowsComment(site.id))
    await invalidate(exchange, location.pathname + location.search, isOwn);
}

/** A forum's form posts to the page itself, and redirects to the page that shows the new post. */
async function onPagePost(exchange: Exchange, write: Write, response: OriginResponse): Promise<void> {
  const { context, site, request } = exchange;
  const { location } = await answerOf(exchange, response, undefined);
  if (!location || changesCart(write, response.fields)) return;
  const targets = [...new Set([request.target, location.pathname + location.search])];
  if (!targets.every((target) => judgeTarget(site.rules, target).cacheable)) return;
  if (context.edits.allowsComment(site.id))
    await Promise.all(targets.map((target) => invalidate(exchange, target)));
}

async function judge(exchange: Exchange, endpoint: Endpoint, write: Write, answer: Answer): Promise<void> {
  const { context, site } = exchange;
  const { change, check } = judgeWordPress(endpoint, write, answer) ?? {};
  // A check believes only the origin, so anyone's order may ask for one.
  if (check === 'order') context.edits.askForCheck(site.id, true);
  if (!change) return;
  const editor = await isEditor(exchange, endpoint.folder);
  if (editor !== false) {
    context.edits.add(site.id, editor ? 'editor' : 'unconfirmed', change);
    if (check === 'save') context.edits.askForCheck(site.id, false);
    return;
  }
  if (endpoint.kind !== 'rest') return;
  const { post, status } = membersOf(answer.text);
  const [postId] = toIds([post]);
  if (endpoint.route === '/wp/v2/comments' && answer.status === 201 && status === 'approved' && postId)
    noteComment(exchange, postId);
  // WooCommerce's keys are good for its own routes alone, so WordPress cannot be asked about them.
  if (endpoint.route.startsWith('/wc/v') && isManagedProduct(answer))
    context.edits.add(site.id, 'unconfirmed', change);
}

export function watchWordPress(exchange: Exchange, head: Write): OnResponse | undefined {
  const { context, site, request, incoming } = exchange;
  const endpoint = wordpressEndpoint(head);
  const needsSignIn =
    endpoint?.kind === 'admin' || (endpoint?.kind === 'rest' && !endpoint.route.startsWith('/wc/v'));
  if (!endpoint || (needsSignIn && !hasSignIn(exchange))) return undefined;
  const postsToPage =
    endpoint.kind === 'checkout' &&
    head.method === 'POST' &&
    judgeTarget(site.rules, request.target).cacheable;
  const readsForm = request.hasBody && (endpoint.kind !== 'checkout' || postsToPage);
  const sent = readsForm ? copyOf(incoming) : Promise.resolve(Buffer.alloc(0));
  const method =
    endpoint.kind === 'rest' ? restMethod(head, request.headers['x-http-method-override']) : head.method;
  // An origin that answers before it has read the body has not acted on it.
  const readWrite = async (): Promise<Write> => {
    const bytes = incoming.readableEnded || !request.hasBody ? await sent : undefined;
    return { ...head, method, form: await formOf(bytes, request.headers['content-type']) };
  };

  return async (response) => {
    if (response.status >= 400) return;
    if (endpoint.kind === 'comment') return onComment(exchange, endpoint, await readWrite(), response);
    if (postsToPage && [302, 303].includes(response.status))
      await onPagePost(exchange, await readWrite(), response);
    if (fieldValue(response.fields, PLUGIN_FIELD) !== undefined) return;
    // Some screens send their headers first and then do the work, so even a page is judged at its end.
    const received = copyOf(response.body, needsBody(endpoint, head) ? undefined : 0);
    context.edits.track(
      received.then(async (bytes) =>
        judge(exchange, endpoint, await readWrite(), await answerOf(exchange, response, bytes)),
      ),
    );
  };
}
