/** Separate from the schemas, so that screens can use these without loading zod. */

export const CLOUDFLARE_API = 'https://api.cloudflare.com';

export const targetKinds = { cloudflare: 'Cloudflare', varnish: 'Varnish', webhook: 'Webhook' } as const;
