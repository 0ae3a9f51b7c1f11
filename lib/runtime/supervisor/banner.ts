import { runs, type StartOptions } from '@/lib/runtime/config/options';
import { localUrl } from '@/lib/runtime/network/ports';

export function setupNotice({ host, port }: StartOptions, path: string): string {
  return `Create the first admin with this one-time link:\n  ${localUrl(host, port)}${path}`;
}

/** What is printed once everything is ready. */
export function banner(options: StartOptions, dataDir: string): string {
  const proxy = localUrl(options.proxyHost, options.proxyPort);
  const rows = [
    runs(options, 'dashboard') && `Dashboard  ${localUrl(options.host, options.port)}`,
    runs(options, 'proxy') && `Proxy      ${proxy}${options.demo ? '  (open it to see the demo shop)' : ''}`,
    runs(options, 'proxy') && options.httpsPort && `HTTPS      port ${options.httpsPort}`,
    options.metricsPort && `Metrics    ${localUrl(options.metricsHost, options.metricsPort)}/metrics`,
    `Data       ${dataDir}`,
  ].filter(Boolean);
  const title = options.role === 'all' ? 'Warmfront' : `Warmfront's ${options.role}`;
  return ['', `${title} is ready. Ctrl-C stops it.`, '', ...rows.map((row) => `  ${row}`), ''].join('\n');
}
