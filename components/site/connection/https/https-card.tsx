'use client';

import { useMutation } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import { useCan } from '@/components/access/current-user';
import { api } from '@/components/api/client';
import { useRefreshSite } from '@/components/site/shared/queries';
import { Badge } from '@/components/ui/badge';
import { Button } from '@/components/ui/button';
import { Card } from '@/components/ui/card';
import { DescriptionItem, DescriptionList } from '@/components/ui/description-list';
import { ConfirmDialog } from '@/components/ui/dialog/confirm-dialog';
import { Checkbox } from '@/components/ui/form/field';
import { ErrorNotice, Notice } from '@/components/ui/notice';
import { QueryState } from '@/components/ui/query/query-state';
import { RelativeTime } from '@/components/ui/relative-time';
import type { Tone } from '@/components/ui/tone';
import { certificateFailures } from '@/lib/contracts/reasons/certificates';
import type { Https } from '@/lib/contracts/sites/https';
import type { Site } from '@/lib/contracts/sites/site';
import { AcmeDialog } from './acme-dialog';
import { useHttps } from './queries';
import { UploadDialog } from './upload-dialog';

const STATES: Record<Https['state'], [Tone, string]> = {
  off: ['neutral', 'No certificate'],
  pending: ['info', 'Ordering'],
  active: ['good', 'Active'],
  expiring: ['warn', 'Expires soon'],
  expired: ['bad', 'Expired'],
  failing: ['bad', 'Failing'],
};

interface Props {
  site: Site;
  https: Https;
}

function Details({ https: { certificate, acme } }: Pick<Props, 'https'>): ReactNode {
  return (
    <DescriptionList>
      {certificate && (
        <>
          <DescriptionItem label="Valid for">{certificate.names.join(', ')}</DescriptionItem>
          <DescriptionItem label="Issued by">{certificate.issuer}</DescriptionItem>
          <DescriptionItem label="Expiry">
            {certificate.expiresAt.slice(0, 10)}, <RelativeTime at={certificate.expiresAt} />
          </DescriptionItem>
        </>
      )}
      <DescriptionItem label="Renewal">
        {acme ? `Automatic, from ${new URL(acme.directory).host}` : 'By upload'}
      </DescriptionItem>
      {acme?.nextAt && (
        <DescriptionItem label={acme.failure ? 'Next try' : 'Next renewal'}>
          <RelativeTime at={acme.nextAt} />
        </DescriptionItem>
      )}
    </DescriptionList>
  );
}

function Problems({
  site,
  https: { certificate, keyLost, acme, workerAlive, plainProxies },
}: Props): ReactNode {
  const mayChange = useCan('administer');
  const refresh = useRefreshSite(site.id);
  const retry = useMutation({
    mutationFn: () =>
      api('PUT', `/sites/${site.id}/https/acme`, {
        acceptTerms: true,
        email: acme?.email,
        directory: acme?.directory,
      }).then(refresh),
  });
  const again = (
    <Button size="small" busy={retry.isPending} onClick={() => retry.mutate()}>
      Try again now
    </Button>
  );
  return (
    <>
      {acme?.failure && (
        <Notice tone="bad" action={mayChange && again}>
          <p>{certificateFailures[acme.failure.reason]}</p>
          <p className="text-[13px]">{acme.failure.detail}</p>
        </Notice>
      )}
      {keyLost && (
        <Notice tone="bad" action={mayChange && acme && !acme.failure && again}>
          The certificate&apos;s key was stored under another WARMFRONT_SECRET, so HTTPS connections fail. Put
          that secret back, or {acme ? 'order a new certificate' : 'upload the certificate again'}.
        </Notice>
      )}
      <ErrorNotice error={retry.error} />
      {acme && !workerAlive && (
        <Notice tone="bad">No worker is alive, so nothing is ordered or renewed.</Notice>
      )}
      {certificate && certificate.uncovered.length > 0 && (
        <Notice tone="warn">
          The certificate is not valid for {certificate.uncovered.join(', ')}. Browsers will warn there.
        </Notice>
      )}
      {plainProxies.length > 0 && (
        <Notice tone="warn">
          HTTPS is not served by {plainProxies.join(', ')}. Start Warmfront there with{' '}
          <code className="whitespace-nowrap">--https-port 443</code>.
        </Notice>
      )}
      {certificate && site.url.startsWith('http:') && (
        <Notice tone="warn">
          The public URL starts with http://, so preload and redirects do not serve HTTPS. Change it to
          https://.
        </Notice>
      )}
    </>
  );
}

function Redirect({ site, https }: Props): ReactNode {
  const mayChange = useCan('configure', site.id);
  const refresh = useRefreshSite(site.id);
  const saving = useMutation({
    mutationFn: (redirectToHttps: boolean) =>
      api('PATCH', `/sites/${site.id}/settings`, { network: { redirectToHttps } }).then(refresh),
  });
  return (
    <>
      <Checkbox
        checked={saving.isPending ? saving.variables : https.redirects}
        disabled={!mayChange}
        onChange={(event) => saving.mutate(event.target.checked)}
      >
        Redirect HTTP to HTTPS
      </Checkbox>
      <ErrorNotice error={saving.error} />
    </>
  );
}

function Actions({ site, https }: Props): ReactNode {
  const refresh = useRefreshSite(site.id);
  return (
    <div className="flex flex-wrap gap-2">
      {!https.acme && <AcmeDialog site={site} directory={https.defaultDirectory} />}
      <UploadDialog siteId={site.id} automatic={https.acme !== null} />
      {https.state !== 'off' && (
        <ConfirmDialog
          trigger={<Button variant="ghost">Remove</Button>}
          title="Stop serving HTTPS?"
          description={`The certificate and its key are deleted, and none is ordered. HTTPS connections to the proxy for ${site.host} fail from then on.`}
          confirm="Remove the certificate"
          danger
          action={() => api('DELETE', `/sites/${site.id}/https`).then(refresh)}
        />
      )}
    </div>
  );
}

export function HttpsCard({ site }: { site: Site }): ReactNode {
  const mayChange = useCan('administer');
  const query = useHttps(site.id);
  const [tone, state] = query.data ? STATES[query.data.state] : [];
  return (
    <Card title="HTTPS" actions={state && <Badge tone={tone}>{state}</Badge>}>
      <QueryState query={query}>
        {(https) => (
          <div className="grid gap-4">
            {https.state === 'off' ? (
              <p className="text-muted">
                With a certificate, the proxy serves HTTPS and HTTP/2 itself. It needs none behind a web
                server or CDN that does.
                {!mayChange && ' Only an instance admin can add one.'}
              </p>
            ) : (
              <>
                <Details https={https} />
                <Problems site={site} https={https} />
              </>
            )}
            {https.certificate && site.url.startsWith('https:') && <Redirect site={site} https={https} />}
            {mayChange && <Actions site={site} https={https} />}
          </div>
        )}
      </QueryState>
    </Card>
  );
}
