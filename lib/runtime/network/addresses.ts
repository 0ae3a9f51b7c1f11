import ipaddr from 'ipaddr.js';

export type AddressMatcher = (address: string) => boolean;

export function compileRanges(written: readonly string[]): AddressMatcher {
  if (written.length === 0) return () => false;
  const ranges = written.map((text): [ipaddr.IPv4 | ipaddr.IPv6, number] => {
    if (text.includes('/')) return ipaddr.parseCIDR(text);
    const address = ipaddr.process(text);
    return [address, address.kind() === 'ipv4' ? 32 : 128];
  });
  return (text) => {
    if (!ipaddr.isValid(text)) return false;
    const address = ipaddr.process(text);
    return ranges.some(([base, bits]) => base.kind() === address.kind() && address.match(base, bits));
  };
}

/** Drops the IPv6 wrapping that a dual-stack socket gives IPv4 peers, and the port that some proxies add. */
export function bareAddress(text: string): string {
  return text
    .trim()
    .replace(/^::ffff:(?=\d+\.)/i, '')
    .replace(/^(\d+(?:\.\d+){3}):\d+$|^\[(.+)\](?::\d+)?$/, '$1$2');
}

/** The nearest address that is not a trusted proxy. Whatever lies beyond it is that client's own claim. */
export function clientAddress(
  peer: string,
  forwardedFor: string | undefined,
  trusted: AddressMatcher,
): string {
  let client = peer;
  const earlier = forwardedFor === undefined ? [] : forwardedFor.split(',');
  while (earlier.length > 0 && trusted(client)) client = bareAddress(earlier.pop() ?? '');
  return client;
}
