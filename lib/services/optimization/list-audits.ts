import type { Page } from '@/lib/contracts/api/paging';
import { type PageAudit, pageAuditSchema, PREVIEW_PARAMETER } from '@/lib/contracts/optimizer/page-audit';
import type { PageAudit as Row, Site } from '@/lib/db/generated/client';
import { previewToken } from '@/lib/optimize/plan/preview';
import { fileSigner } from '@/lib/runtime/secrets/secrets';
import type { ServiceContext } from '@/lib/services/context';
import { requireSite } from '@/lib/services/site/rows';

export function presentAudit({ config }: ServiceContext, site: Site, row: Omit<Row, 'html'>): PageAudit {
  const link = (value: string): string =>
    `${site.url}${row.target}${row.target.includes('?') ? '&' : '?'}${PREVIEW_PARAMETER}=${value}`;
  const token = previewToken(fileSigner(config.secret, site.id), row.id);
  return pageAuditSchema.parse({
    ...row,
    previewUrl: row.state === 'completed' ? link(token) : null,
    untouchedUrl: link('off'),
    createdAt: row.createdAt.toISOString(),
  });
}

/** Newest first. A site keeps so few that they are one page. */
export async function listPageAudits(context: ServiceContext, siteId: string): Promise<Page<PageAudit>> {
  const site = await requireSite(context, 'view', siteId);
  const rows = await context.db.pageAudit.findMany({
    where: { siteId },
    omit: { html: true },
    orderBy: { createdAt: 'desc' },
  });
  return { items: rows.map((row) => presentAudit(context, site, row)), nextCursor: null };
}
