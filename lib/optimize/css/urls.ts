import { addressOf, hrefIn } from '@/lib/optimize/html/addresses';
import { mapCssUrls } from '@/lib/optimize/html/css-urls';

/** Makes the relative URLs in a value, which resolve against their own stylesheet, right from any page of the site. */
export function relocateUrls(value: string, stylesheet: URL, page: URL): string {
  // A fragment alone names something in the page, and a full URL means the same anywhere.
  const isSettled =
    stylesheet.host === page.host ? /^(?:$|#|\/|[a-z][a-z0-9+.-]*:)/i : /^(?:$|#|[a-z][a-z0-9+.-]*:)/i;
  return mapCssUrls(value, (href) => {
    const file = isSettled.test(href) ? null : URL.parse(href, stylesheet);
    if (!file) return undefined;
    // An empty query or fragment is kept: old font stylesheets rely on "?#iefix".
    return (
      hrefIn({ url: page, base: page }, addressOf(file, page).replace(/\?.*/, '')) +
      (/[?#].*/.exec(file.href)?.[0] ?? '')
    );
  });
}
