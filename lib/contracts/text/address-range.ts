import ipaddr from 'ipaddr.js';

/** An IP address written out in full, or a range such as 10.0.0.0/8. */
export function isAddressRange(text: string): boolean {
  const address = text.split('/')[0] ?? '';
  const written = ipaddr.IPv4.isValidFourPartDecimal(address) || ipaddr.IPv6.isValid(address);
  return written && (!text.includes('/') || ipaddr.isValidCIDR(text));
}
