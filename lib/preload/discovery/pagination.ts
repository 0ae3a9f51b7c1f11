import { splitTarget } from '@/lib/contracts/text/url';

/** An origin that always offers a next page must not be followed for ever. */
const LAST_PAGE = 2000;

const PAGE_IN_PATH = /\/(?:page\/|comment-page-)(\d+)\/?$/i;
const PAGE_IN_QUERY = /^(?:paged?|cpage|product-page|query-(?:\d+-)?page)=(\d+)$/i;

interface PageNumber {
  /** The same for every page of one listing. */
  listing: string;
  page: number;
}

function pageNumberOf(target: string): PageNumber {
  const { path, query } = splitTarget(target);
  const pairs = query.split('&');
  const numbers = [PAGE_IN_PATH.exec(path), ...pairs.map((pair) => PAGE_IN_QUERY.exec(pair))];
  const rest = pairs.filter((pair) => !PAGE_IN_QUERY.test(pair));
  return {
    listing: `${path.replace(PAGE_IN_PATH, '').replace(/\/$/, '')}?${rest.join('&')}`,
    page: Number(numbers.find(Boolean)?.[1] ?? 1),
  };
}

export function isPageParameter(pair: string): boolean {
  return PAGE_IN_QUERY.test(pair);
}

export function isPaginated(target: string): boolean {
  return pageNumberOf(target).page > 1;
}

/** Whether `link`, found on the page `target`, leads further into the same listing. */
export function isLaterPage(target: string, link: string): boolean {
  const [from, to] = [pageNumberOf(target), pageNumberOf(link)];
  return from.listing === to.listing && to.page > from.page && to.page <= LAST_PAGE;
}

/** Whether `link` is a later part of a post in several pages, as /story/3/ is of /story/ and /story/2/. */
export function isLaterPart(target: string, link: string): boolean {
  const [, post, part] = /^(.+\/)(\d{1,3})\/?$/.exec(link) ?? [];
  return (
    post !== undefined &&
    `${target}/`.startsWith(post) &&
    Number(part) > (parseInt(target.slice(post.length)) || 1)
  );
}
