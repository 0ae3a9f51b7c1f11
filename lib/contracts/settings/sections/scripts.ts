import { amount, choice, group, patterns } from '@/lib/contracts/settings/field';

const PAYMENT = `js.stripe.com Stripe( wc-stripe wc_stripe paypal braintree adyen klarna mollie squarecdn.com squareup.com
  checkout.com razorpay afterpay payments-amazon.com pay.google.com apple-pay authorize.net worldpay cardinalcommerce 3dsecure`;
const CAPTCHA = 'captcha turnstile challenges.cloudflare.com altcha arkoselabs';
const CONSENT = `consent cookiebot cookielaw onetrust optanon cookieyes cookie-law-info cookie-notice complianz cmplz
  borlabs-cookie iubenda usercentrics didomi termly osano axeptio klaro tarteaucitron real-cookie-banner __tcfapi`;

/** Scripts and frames that take payments, tell people from robots or ask for consent. */
export const PROTECTED = [PAYMENT, CAPTCHA, CONSENT].flatMap((words) => words.split(/\s+/));

const section = 'Scripts';

export const scriptSettings = group({
  mode: choice(
    'off',
    { off: 'Leave as they are', defer: 'Defer', delay: 'Delay' },
    {
      section,
      label: 'Script loading',
      help: 'Deferred scripts run once the page is parsed. Delayed ones wait for the first interaction. Either way they keep their order.',
    },
  ),
  exclude: patterns('text', [], {
    section,
    label: 'Scripts left in place',
    help: 'Text that the script element holds anywhere: in its address, ID or code. The scripts that it needs stay with it.',
    example: '/plugins/slider/',
  }),
  delayUntil: choice(
    'interaction',
    { interaction: 'The first interaction', idle: 'The first interaction, or when the browser is idle' },
    {
      section,
      label: 'Delay until',
      help: 'A tap, key, scroll or pointer move always starts delayed scripts.',
    },
  ),
  timeoutSeconds: amount(
    8,
    { unit: 'seconds', min: 0, max: 300 },
    {
      section,
      label: 'Longest delay',
      help: 'Delayed scripts start after this long even if nothing happens. 0 waits without limit.',
    },
  ),
  protect: patterns('text', PROTECTED, {
    section,
    label: 'Payment, captcha and consent scripts',
    help: 'Left in place like those above, and never minified. The list is separate so that your own entries do not replace it.',
    example: 'js.stripe.com',
    advanced: true,
  }),
});
