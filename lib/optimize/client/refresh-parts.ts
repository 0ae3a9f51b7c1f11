import { takeOwnElement } from './shared/page';

/** Brings the parts that `data-selectors` names up to date, from the page as the origin makes it for this visitor. */

const selectors = JSON.parse(takeOwnElement().dataset.selectors ?? '[]') as string[];

function setState(state: 'pending' | 'done' | 'failed'): void {
  document.documentElement.dataset.warmfrontRefresh = state;
  if (state !== 'pending') document.dispatchEvent(new CustomEvent('warmfront:refresh', { detail: state }));
}

function select(root: Document, selector: string): Element[] {
  try {
    return [...root.querySelectorAll(selector)];
  } catch {
    // This browser does not know the selector. The others still count.
    return [];
  }
}

/** Changes only what differs, so that listeners, focus and typed text survive wherever the shape is the same. */
function update(shown: ChildNode, fresh: Node): void {
  if (shown.nodeName !== fresh.nodeName) return shown.replaceWith(document.importNode(fresh, true));
  if (shown.isEqualNode(fresh) || shown.nodeName === 'NOSCRIPT') return;
  if (!(shown instanceof Element) || !(fresh instanceof Element)) {
    shown.nodeValue = fresh.nodeValue;
    return;
  }
  for (const name of shown.getAttributeNames()) if (!fresh.hasAttribute(name)) shown.removeAttribute(name);
  for (const attribute of fresh.attributes) {
    if (shown.getAttribute(attribute.name) !== attribute.value)
      shown.setAttributeNode(attribute.cloneNode() as Attr);
  }
  const [children, freshChildren] = [[...shown.childNodes], [...fresh.childNodes]];
  if (children.length === freshChildren.length)
    children.forEach((child, index) => update(child, freshChildren[index] as Node));
  else shown.replaceChildren(...freshChildren.map((child) => document.importNode(child, true)));
}

/** Groups matches by their nearest ID that both pages have, so that a price stays with its product when a list is reordered. */
function byAnchor(root: Document, other: Document, selector: string): Map<string, Element[]> {
  const groups = new Map<string, Element[]>();
  for (const element of select(root, selector)) {
    let anchor = element.closest('[id]');
    const idOf = (): string => anchor?.getAttribute('id') ?? '';
    while (anchor && !other.getElementById(idOf())) anchor = anchor.parentElement?.closest('[id]') ?? null;
    groups.set(idOf(), [...(groups.get(idOf()) ?? []), element]);
  }
  return groups;
}

/** Returns whether every part could be paired with its fresh form. One that cannot is left as it is. */
function apply(page: Document): boolean {
  // Parsed without scripting, these hold live elements, which would load once they are in this page.
  for (const fallback of select(page, 'noscript')) fallback.replaceChildren();
  let complete = true;
  const changes: (() => void)[] = [];
  for (const selector of selectors) {
    const [shownGroups, freshGroups] = [
      byAnchor(document, page, selector),
      byAnchor(page, document, selector),
    ];
    complete &&= [...freshGroups.keys()].every((anchor) => shownGroups.has(anchor));
    for (const [anchor, shown] of shownGroups) {
      const fresh = freshGroups.get(anchor) ?? [];
      if (fresh.length > 1 && fresh.length !== shown.length) complete = false;
      else
        shown.forEach((element, index) => {
          // With one fresh part, any further ones are copies that a script made, as for a sticky header.
          const partner = fresh[index] ?? fresh[0];
          changes.push(() => (partner ? update(element, partner) : element.remove()));
        });
    }
  }
  for (const change of changes) change();
  return complete;
}

/** XMLHttpRequest parses the response in its own charset, runs none of its scripts, and needs no Trusted Types policy. */
function refresh(): void {
  if (!selectors.some((selector) => select(document, selector).length > 0)) return setState('done');
  setState('pending');
  const url = location.href.split('#')[0] ?? '';
  const request = new XMLHttpRequest();
  request.open('GET', url);
  request.responseType = 'document';
  request.timeout = 60_000;
  request.setRequestHeader('Accept', 'text/html');
  request.setRequestHeader('Cache-Control', 'no-cache');
  request.setRequestHeader('X-Warmfront-Refresh', '1');
  request.onloadend = (): void => {
    // After a redirect, as to a sign-in form, it is another page.
    const page = request.status === 200 && request.responseURL === url ? request.responseXML : null;
    let complete = false;
    try {
      complete = page !== null && apply(page);
    } finally {
      setState(complete ? 'done' : 'failed');
    }
  };
  request.send();
}

if (document.readyState === 'loading') document.addEventListener('DOMContentLoaded', refresh, { once: true });
else refresh();
// The cart may have changed while the page waited behind the Back button.
addEventListener('pageshow', (event) => event.persisted && refresh());
