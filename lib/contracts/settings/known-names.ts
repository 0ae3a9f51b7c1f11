/** Query parameters and cookies of well-known services and plugins, from which the defaults and presets are made. */

function names(...groups: string[]): string[] {
  return groups.flatMap((group) => group.trim().split(/\s+/));
}

/**
 * Added to links by others, and read only by scripts. Affiliate and subscriber IDs are left out on purpose:
 * servers read those, to set a cookie or to open members' pages.
 */
export const trackingParameters = names(
  // Analytics
  `utm_* mtm_* matomo_* piwik_* pk_source pk_medium pk_campaign pk_keyword pk_kwd pk_cid pk_content _ga _gl _gac
  s_cid adobe_mc adobe_mc_ref at_medium at_campaign _openstat _branch_match_id _branch_referrer`,
  // Advertising
  `gclid gclsrc dclid gad gad_* gbraid wbraid srsltid msclkid yclid ysclid ymclid ef_id s_kwcid mkwid pcrid tblci
  dicbo obOrigUrl qclid wickedid rb_clickid gdfms gdftrk gdffi`,
  // Social networks
  `fbclid fb_action_ids fb_action_types fb_source fb_ref mibextid igshid igsh ttclid twclid li_fat_id rdt_cid epik
  ScCid sccid`,
  // Mail and marketing automation
  `mc_cid mc_eid mc_tc _ke _kx _hsenc _hsmi __hstc __hssc __hsfp hsa_* hsCtaTracking mkt_tok elqTrack elqTrackId
  elqaid elqat elqCampaignId vero_id vero_conv oly_anon_id oly_enc_id ml_subscriber ml_subscriber_hash vgo_ee dm_i
  _bta_tid _bta_c trk_contact trk_msg trk_module trk_sid sms_click sms_source sms_uph`,
  // Added to force a reload after a notice is dismissed
  'age-verified cn-reloaded',
);

/** Set and read by scripts, or by a CDN in front. Many hold an ID for each visitor. */
export const scriptCookies = names(
  // Analytics
  `_ga _ga_* _gid _gat* _dc_gtm_* __utm* FPID FPLC FPAU _hj* _pk_* mtm_consent* mtm_cookie_consent _clck _clsk _ym_*
  ajs_anonymous_id ajs_user_id amplitude_id* AMP_MKTG_* mp_*_mixpanel ph_*_posthog _hp2_* fs_uid fs_lua _sp_id.*
  _sp_ses.* AMCV_* AMCVS_* s_cc s_sq s_fid s_vi _cs_id _cs_s _cs_c _ce.* cebs cebsp_ mf_user _dd_s ai_user ai_session
  __qca _cb _cb_svref _chartbeat* _parsely_* nmstat sc_is_visitor_unique tk_ai tk_qs tk_or tk_lr tk_r3d sbjs_*`,
  // Advertising
  `_gcl_* _gac_* __gads __gpi __gpi_optout __eoi __gsas FCNEC _fbp _fbc _uetsid _uetvid _uetmsclkid _pin_unauth _epik
  _derived_epik _ttp _tt_enable_cookie ttcsid* _rdt_uuid _rdt_cid _scid _scid_r _sctr _twclid li_fat_id ln_or
  cto_bundle cto_bidid _pubcid* _sharedid* _cc_id panoramaId* _lr_* __adroll_fpc __ar_v4`,
  // Mail, marketing automation and chat
  `__hs* hubspotutk messagesUtk __kla_id _mkto_trk mailchimp_landing_site intercom-id-* intercom-device-id-*
  intercom-session-* __zlcmid crisp-client* TawkConnectionTime twk_* drift_aid driftt_aid`,
  // Consent banners that work in the browser
  `CookieConsent CookieConsentBulkSetting-* OptanonConsent OptanonAlertBoxClosed OTAdditionalConsentString OTGPPConsent
  eupubconsent* euconsent* addtl_consent usprivacy FCCDCF cookieyes-consent CookieLawInfoConsent cookielawinfo-checkbox-*
  cmplz_* borlabs-cookie real_cookie_banner* _iub_cs-* didomi_token didomi_dcs axeptio_* CookieScriptConsent
  cookiefirst-* CookieInformationConsent cookiehub cookieconsent_status cc_cookie klaro tarteaucitron
  osano_consentmanager* consentUUID consentDate notice_preferences notice_gdpr_prefs notice_behavior cmapi_*
  __cmpconsent* __cmpcc*`,
  // Warmfront's plugin has located the visitor. The result is in another cookie
  'warmfront_located*',
  // CDNs and payment forms
  '__cf_bm _cfuvid cf_clearance __cflb __cfruid __stripe_mid __stripe_sid',
);

/** The public query variables that choose a post or a list, as with plain permalinks, and those of common plugins. */
export const wordpressParameters = names(
  `p page_id attachment_id attachment name pagename post_type page paged cpage cat category_name tag taxonomy term
  author author_name m w year monthnum day order orderby feed embed sitemap sitemap-subtype lang amp`,
);

/** What WooCommerce's sort form, pagination, filter widgets, filter blocks and links to a variation send. */
export const woocommerceFilters = names(
  `orderby order paged product-page query-page query-*-page filter_* query_type_* min_price max_price rating_filter
  min_rating categories tags brands filtering attribute_*`,
);

/**
 * WordPress plugins read these on the server. Each value makes a copy, so a cookie belongs here only if it has a
 * few values: never one that holds a visitor's ID or a time.
 */
export const wordpressVaryCookies = names(
  // Language: Polylang, WPML, TranslatePress, qTranslate
  'pll_language wp-wpml_current_language _icl_current_language trp_language qtrans_front_language',
  // Currency and tax country: Warmfront's plugin, WPML, Aelia, CURCY, YITH, YayCurrency, FOX, the Currency Converter widget
  `warmfront_prices wcml_client_currency wcml_client_currency_language wcml_client_country aelia_cs_selected_currency
  aelia_customer_country aelia_customer_state aelia_tax_exempt wmc_current_currency yith_wcmcs_currency
  yay_currency_widget woocs_current_currency woocommerce_current_currency`,
  // Consent: Cookie Notice, the older CookieYes, GDPR Cookie Compliance, Complianz, the WP Consent API
  `cookie_notice_accepted viewed_cookie_policy cookielawinfo-checkbox-* moove_gdpr_popup cmplz_marketing
  cmplz_statistics cmplz_preferences wp_consent_marketing wp_consent_statistics wp_consent_statistics-anonymous
  wp_consent_preferences`,
);

/** What MediaWiki calls its namespace of special pages, in the most used languages. */
export const mediawikiSpecialNamespaces = names(
  `Special Spezial Spécial Especial Speciale Speciaal Specjalna Speciální Speciális Spesial Speciel Toiminnot Özel
  Istimewa Đặc_biệt Ειδικό Служебная Спеціальна خاص ویژه מיוחד 特別 特殊 특수`,
);

/** These only keep a visitor on one of the origin's servers. */
export const loadBalancerCookies = names(
  'AWSALB AWSALBCORS AWSALBTG AWSALBTGCORS AWSELB AWSELBCORS ARRAffinity ARRAffinitySameSite GCLB BIGipServer* SERVERID INGRESSCOOKIE',
);
