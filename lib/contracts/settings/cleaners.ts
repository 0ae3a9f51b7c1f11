import { isAddressRange } from '@/lib/contracts/text/address-range';
import { LineError } from '@/lib/contracts/text/patterns';

/** Line cleaners for the lists that do not hold patterns. */

const TOKEN = /^[\w!#$%&'*+.^`|~-]+$/;

export function cleanHeaderName(line: string): string {
  const name = line.replace(/:$/, '').toLowerCase();
  if (!TOKEN.test(name)) throw new LineError(`"${line}" is not a header name.`);
  return name;
}

export function cleanHeaderValue(line: string): string {
  if (!/^[ -~]{1,64}$/.test(line)) throw new LineError(`"${line}" must be 1 to 64 plain ASCII characters.`);
  return line;
}

export function cleanAddressRange(line: string): string {
  if (!isAddressRange(line)) {
    throw new LineError(`"${line}" is not an IP address or a range such as 10.0.0.0/8.`);
  }
  return line.toLowerCase();
}
