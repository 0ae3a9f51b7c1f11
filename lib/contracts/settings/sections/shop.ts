import { choice, group, list, patterns, toggle } from '@/lib/contracts/settings/field';
import { cleanSelector } from './fragments';

export const shopSettings = group({
  software: choice(
    'none',
    { none: 'Off', woocommerce: 'WooCommerce', opencart: 'OpenCart' },
    {
      section: 'Shoppers',
      label: 'Keep shoppers on the cache',
      help: 'A visitor with a cart or a session gets the cached catalogue with their own cart, wherever that is known to be right. The shop presets choose this.',
    },
  ),
  prefetchCheckout: toggle(true, {
    section: 'Shoppers',
    label: "Fetch the checkout's files ahead",
    help: 'The browser of a visitor who has a cart fetches the scripts and styles of the cart and checkout pages when it is idle. The pages themselves are never fetched ahead.',
  }),
  readOnlyPaths: patterns('path', [], {
    section: 'Shoppers',
    label: 'Requests that leave the session unchanged',
    help: "After a request that Warmfront does not know, a shopper's next page comes from the origin. List those that your pages send by themselves, such as a statistics call.",
    warning: 'A request that can change prices, sign a visitor in or leave a notice must not be listed.',
    example: '/wp-json/statistics/*',
    advanced: true,
  }),
  cartSelectors: list(cleanSelector, [], {
    section: 'Shoppers',
    label: 'Parts that the theme refreshes',
    help: "CSS selectors of places where the theme's own script shows the cart, if Warmfront does not find them.",
    warning: "Shoppers see these parts as guests do, unless the theme's script updates them.",
    example: '.header-cart',
    advanced: true,
  }),
});
