import { buildConnector } from 'undici';
import { adaptOriginSocket } from './origin-socket';

/** How a site's https:// origin is verified. By default: for the site's own host name, by the authorities that Node trusts. */
export interface OriginTrust {
  originServerName?: string | null;
  /** PEM. Only these authorities are trusted. */
  originCa?: string | null;
}

/** For node:https, which otherwise takes the name from the Host header. */
export function tlsOptions({ originServerName, originCa }: OriginTrust): {
  servername?: string;
  ca?: string;
} {
  return { ...(originServerName && { servername: originServerName }), ...(originCa && { ca: originCa }) };
}

/** For undici, which would put the Host header before a name in its options. */
export function connectorFor(trust: OriginTrust, timeout = 10_000): buildConnector.connector {
  const { servername, ca } = tlsOptions(trust);
  const connect = buildConnector({ ca, timeout });
  return (options, connected) =>
    connect({ ...options, servername: servername ?? options.servername }, (...result) => {
      if (result[1]) adaptOriginSocket(result[1]);
      connected(...result);
    });
}
