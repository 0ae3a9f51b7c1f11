import { once } from 'node:events';
import { connect } from 'node:net';
import { setTimeout as sleep } from 'node:timers/promises';
import { stopTimeoutMs } from '@/lib/runtime/child';
import { runs, type StartOptions } from '@/lib/runtime/config/options';
import { bindFailure } from '@/lib/runtime/network/ports';
import { causeOf, errorCode, StartError, UnreachableError } from '@/lib/runtime/start-error';

interface Listener {
  component: string;
  host: string;
  port: number;
  /** What its flags start with. */
  prefix: string;
  hostFlag?: string;
}

async function checkListener(
  { component, host, port, prefix, hostFlag = `${prefix}host` }: Listener,
  deadline: number,
): Promise<void> {
  let failure = await bindFailure(host, port);
  while (failure === 'EADDRINUSE' && Date.now() < deadline) {
    await sleep(50);
    failure = await bindFailure(host, port);
  }
  if (!failure) return;
  if (failure === 'EADDRINUSE') {
    throw new StartError(
      `Port ${port} on ${host} is already in use, so the ${component} cannot listen. Free it, or choose another with ${prefix}port.`,
    );
  }
  if (failure === 'EACCES') {
    throw new StartError(
      `This user may not listen on port ${port}. Choose one above 1023 with ${prefix}port.`,
    );
  }
  throw new StartError(
    `The ${component} cannot listen on ${host} (${failure}). Give ${hostFlag} an address of this machine.`,
  );
}

/** After a crash, the old processes may hold their ports for as long as they take to stop. */
export async function checkPorts(options: StartOptions, afterCrash: boolean): Promise<void> {
  const { host, port, proxyHost, proxyPort } = options;
  const overlap = host === proxyHost || [host, proxyHost].some((each) => each === '0.0.0.0' || each === '::');
  if (options.role === 'all' && port === proxyPort && overlap) {
    throw new StartError(
      `--port and --proxy-port are both ${port}. The dashboard and the proxy each need their own.`,
    );
  }
  const deadline = afterCrash ? Date.now() + stopTimeoutMs({ drainSeconds: options.drainTimeout }) + 2000 : 0;
  if (runs(options, 'dashboard'))
    await checkListener({ component: 'dashboard', host, port, prefix: '--' }, deadline);
  if (runs(options, 'proxy')) {
    await checkListener(
      { component: 'proxy', host: proxyHost, port: proxyPort, prefix: '--proxy-' },
      deadline,
    );
  }
  const { httpsPort, metricsPort, metricsHost } = options;
  const taken = [runs(options, 'dashboard') && port, runs(options, 'proxy') && proxyPort];
  const others = [
    runs(options, 'proxy') &&
      httpsPort && {
        component: 'proxy',
        host: proxyHost,
        port: httpsPort,
        prefix: '--https-',
        hostFlag: '--proxy-host',
      },
    metricsPort && { component: 'monitor', host: metricsHost, port: metricsPort, prefix: '--metrics-' },
  ];
  for (const listener of others) {
    if (!listener) continue;
    if (taken.includes(listener.port))
      throw new StartError(
        `${listener.prefix}port needs a port of its own, and ${listener.port} is given twice.`,
      );
    taken.push(listener.port);
    await checkListener(listener, deadline);
  }
}

/** A Redis client would only keep trying, and the start would hang silently. */
export async function checkRedis(redisUrl: string): Promise<void> {
  const url = new URL(redisUrl);
  const port = Number(url.port) || 6379;
  const socket = connect(port, url.hostname.replace(/^\[|\]$/g, ''));
  try {
    await once(socket, 'connect', { signal: AbortSignal.timeout(5000) });
  } catch (error) {
    const cause = errorCode(error) === 'ABORT_ERR' ? 'no answer in 5 s' : causeOf(error);
    throw new UnreachableError(
      `Cannot connect to Redis at ${url.hostname}:${port}: ${cause}. Check REDIS_URL.`,
    );
  } finally {
    socket.destroy();
  }
}
