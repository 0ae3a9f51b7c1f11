import { join } from 'node:path';
import { type Browser, launch, type Viewport } from 'puppeteer-core';
import { findBrowser, type FoundBrowser } from '@/lib/runtime/browser';
import { projectRoot } from '@/lib/runtime/project';
import { startGateway } from './gateway';

export type Engine = 'chromium' | 'firefox';

export interface Device {
  name: string;
  engine: Engine;
  viewport: Viewport;
  prefersDark: boolean;
}

const PHONE = { width: 390, height: 780 };

export const devices: Device[] = [
  {
    name: 'phone',
    engine: 'chromium',
    viewport: { ...PHONE, isMobile: true, hasTouch: true },
    prefersDark: false,
  },
  { name: 'desktop', engine: 'chromium', viewport: { width: 1366, height: 768 }, prefersDark: true },
  { name: 'firefox', engine: 'firefox', viewport: PHONE, prefersDark: true },
];

const CACHE = join(projectRoot, 'node_modules/.cache/warmfront');

export const findChromium = (): Promise<FoundBrowser> => findBrowser(CACHE);

export const chromiumFlags = [
  '--disable-gpu',
  '--disable-quic',
  ...(process.getuid?.() === 0 ? ['--no-sandbox'] : []),
];

async function launchChromium(proxy: string): Promise<Browser> {
  // The bundled Chromium is the headless shell, which draws no window and so opens a context much sooner.
  const shell = await findBrowser(CACHE, { ...process.env, PATH: '' }).catch(() => undefined);
  return launch({
    ...(shell ?? (await findChromium())),
    headless: shell ? 'shell' : true,
    handleSIGINT: false,
    args: [
      ...chromiumFlags,
      `--proxy-server=${proxy}`,
      '--proxy-bypass-list=<-loopback>',
      '--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1',
      '--force-webrtc-ip-handling-policy=disable_non_proxied_udp',
    ],
  });
}

function launchFirefox(proxy: string): Promise<Browser> {
  const [host, port] = proxy.split(':');
  return launch({
    browser: 'firefox',
    handleSIGINT: false,
    executablePath: process.env.FIREFOX ?? '/usr/bin/firefox-esr',
    extraPrefsFirefox: {
      'network.proxy.type': 1,
      'network.proxy.http': host,
      'network.proxy.http_port': Number(port),
      'network.proxy.ssl': host,
      'network.proxy.ssl_port': Number(port),
      'network.proxy.allow_hijacking_localhost': true,
      'network.proxy.allow_bypass': false,
      'network.proxy.failover_direct': false,
      'network.dns.disabled': true,
      'network.trr.mode': 5,
      'media.peerconnection.enabled': false,
      'layout.css.prefers-color-scheme.content-override': 0,
    },
  });
}

/** A browser whose own traffic goes to a gateway that refuses everything. Each visit brings a gateway of its own. */
export async function launchBrowser(engine: Engine): Promise<Browser> {
  const gateway = await startGateway();
  try {
    const browser = await (engine === 'chromium' ? launchChromium : launchFirefox)(gateway.address);
    browser.once('disconnected', () => gateway.close());
    return browser;
  } catch (error) {
    gateway.close();
    throw error;
  }
}
