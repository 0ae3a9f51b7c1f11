import type { RequestHeaders } from '@/lib/cache/http/fields';
import { memoize } from '@/lib/cache/memoize';
import type { Device } from '@/lib/contracts/jobs/warm';
import type { Settings } from '@/lib/contracts/settings/schema';

type DeviceMode = Settings['cache']['devices'];

/** A typical user agent of each class, for requests that Warmfront makes on a class's behalf. */
export const USER_AGENTS: Record<Device, string> = {
  desktop:
    'Mozilla/5.0 (Windows NT 10.0; Win64; x64) AppleWebKit/537.36 (KHTML, like Gecko) Chrome/140.0.0.0 Safari/537.36',
  mobile:
    'Mozilla/5.0 (iPhone; CPU iPhone OS 18_0 like Mac OS X) AppleWebKit/605.1.15 (KHTML, like Gecko) Version/18.0 Mobile/15E148 Safari/604.1',
  tablet:
    'Mozilla/5.0 (iPad; CPU OS 18_0 like Mac OS X) AppleWebKit/605.1.15 (KHTML, like Gecko) Version/18.0 Mobile/15E148 Safari/604.1',
};

const readDevice = memoize((userAgent): Device => {
  if (/iPad|Tablet(?! PC)|Kindle|Silk\/|PlayBook/i.test(userAgent)) return 'tablet';
  if (/Mobi|iPhone|iPod|BlackBerry|Opera Mini|Windows Phone/i.test(userAgent)) return 'mobile';
  return /Android/i.test(userAgent) ? 'tablet' : 'desktop';
});

export function deviceOf(userAgent = ''): Device {
  return readDevice(userAgent);
}

/** The class that a device's copy is kept under. Without a tablet class, tablets count as desktop. */
export function deviceClass(mode: DeviceMode, device: Device): Device | undefined {
  if (mode === 'same') return undefined;
  return device === 'tablet' && mode === 'mobile' ? 'desktop' : device;
}

/**
 * The headers to change, if any, so that every sign of the device agrees with its class. An origin that sniffs for itself, as
 * wp_is_mobile() does, could otherwise put a phone's page into the desktop copy.
 */
export function alignedDevice(
  headers: RequestHeaders,
  device: Device,
  keptAs: Device,
): RequestHeaders | undefined {
  const hint = keptAs === 'mobile' ? '?1' : '?0';
  const hintDiffers = (headers['sec-ch-ua-mobile'] ?? hint) !== hint;
  if (!hintDiffers && device === keptAs) return undefined;
  return {
    ...(hintDiffers && { 'sec-ch-ua-mobile': hint }),
    ...(device !== keptAs && { 'user-agent': USER_AGENTS[keptAs] }),
  };
}
