"""The words that vendors use in headings and for missing values, in their several languages."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache

from xlvar.inputs.reading.grid import Cell, text_of


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


CURRENCIES = _words(
    "USD EUR GBP GBp GBX JPY KRW CHF CNY CNH HKD CAD AUD NZD SGD TWD INR SEK NOK DKK PLN CZK HUF "
    "BRL MXN ZAR TRY RUB"
)

# Headings are written as `squeeze` leaves them. Where order matters, the best is first.
DATES = _words(
    "date dates tradedate tradingdate tradingday pricedate businessdate valuationdate navdate "
    "observationdate asof asofdate effectivedate exchangedate datadate caldt dlycaldt datetime "
    "timestamp time timeperiod period day week month quarter year yearmonth yyyymm yyyymmdd dt "
    "dtyyyymmdd trddd basdt datum zeit monat jahr fecha data jour "
    "날짜 일자 일시 거래일 거래일자 기준일 기준일자 년월일 연월일 년월 시점 기간 연도 "
    "日付 日付け 年月日 年月 基準日 取引日 データ日付 日期 交易日期 дата"
)
CODES = _words(
    "ticker tickers symbol ric code stockcode securitycode localcode tscode tic seriesid mnemonic "
    "종목코드 단축코드 티커 코드 isusrtcd 銘柄コード コード 证券代码 股票代码 代码 "
    "security instrument isin cusip sedol permno gvkey secid wkn serieskey"
)
NAMES = _words(
    "securities asset stock key id name names company fund variable indicator series item "
    "종목 종목명 지수명 계정항목 항목명 항목 銘柄 銘柄名 名称 wertpapier"
)
COUNTERS = _words("index idx no nr row obs n t unnamed0 level0 번호 순번")
SUMS = _words(
    "total totals grandtotal subtotal sum summe gesamt totale 합계 총계 소계 계 合計 総計 小計 計"
)
SUMMARIES = SUMS + _words("average avg mean median min max minimum maximum count stdev 평균 平均")
ADJUSTED = _words(
    "adjclose adjustedclose closeadj closeadjusted adjustedclosingprice adjustmentclose adjprice "
    "adjcloseprice adjustedcloseprice adjustedprice adjusted "
    "수정종가 수정주가 調整後終値 終値調整値 修正後終値"
)
CLOSES = _words(
    "close closeprice closingprice closing closelast pxlast lastprice last officialclose "
    "priceclose prccd trdprc1 settle settlement settlementprice pxsettle "
    "schlusskurs schluss zuletzt "
    "letzter dernier cloture ultimo cierre chiusura fechamento slotkoers zamkniecie "
    "slutkurs sluttkurs закрытие 종가 현재가 현재지수 체결가 clpr tddclsprc 終値 收盘 收盘价 收盤價"
)
PRICES = _words(
    "price prices prc px nav navpershare netassetvalue unitprice shareprice "
    "mid midprice pxmid value obsvalue kurs cours prix precio "
    "цена 가격 주가 기준가 기준가격 매매기준율 값 価格 株価 基準価額"
)
RETURNS = _words("return returns ret dailyreturn totalreturn rendite 수익률 収益率")
SPLITS = _words(
    "splits stocksplit stocksplits splitratio splitfactor splitcoefficient 분할비율 分割比率"
)
OTHER_FIELDS = _words(
    "open high low volume vol openint openinterest change chg changepercent pctchange net bid ask "
    "openprice highprice lowprice bidprice askprice priceopen pricehigh pricelow vwap turnover "
    "trades dividends dividend capitalgains exdividend marketcap prevclose "
    "previousclose adjopen adjhigh adjlow adjvolume amount "
    "totalvolume sharesoutstanding netassets totalnetassets 순자산총액 純資産総額 "
    "pxopen pxhigh pxlow pxvolume pxbid pxask high1 low1 openprc acvoluns "
    "erster eroffnung hoch tief volumen umsatz stuck ouverture ouv plushaut plusbas apertura "
    "maximo minimo massimo otwarcie najwyzszy najnizszy wolumen "
    "abertura maxima minima var variation cambio offen объем открытие максимум минимум "
    "시가 오픈 고가 저가 거래량 거래대금 대비 전일비 전일대비 등락률 변동 시가총액 상장주식수 "
    "始値 高値 安値 出来高 売買高 前日比 开盘 开盘价 最高 最高价 最低 最低价 成交量"
)
NEVER_PRICES = _words(
    "volume volumen pxvolume turnover openinterest change changepercent pctchange dividend "
    "dividends marketcap 거래량 거래대금 전일비 전일대비 등락률 시가총액 "
    "出来高 売買高 前日比 成交量"
)
FIELDS = frozenset((*ADJUSTED, *CLOSES, *PRICES, *RETURNS, *SPLITS, *OTHER_FIELDS))
HOLDINGS = re.compile(r"position|holding|portfolio|잔고|보유|保有|bestand|depot", re.IGNORECASE)
"""In the name of a sheet, or the title of a table, that lists what is held."""

_MISSING = frozenset(
    _words(
        ". .. ... … - -- --- \u2013 \u2014 \u2015 \u2212 ー : ? * x na n/a n.a. n.a nan -nan <na> "
        "nat null (null) none nil nd n.d. n/d nc nm n.m. k.a. \\n missing holiday closed $- "
        "#n/a #na #nv #n/d #n/b 없음 휴장 결측 休場 休日 欠損"
    )
)
_VENDOR_GAP = re.compile(r"#n/a(?!requesting)|\$\$er:")
_UNIT = re.compile(r"[(\[].*[)\]]|[-%$€£¥₩원円]|(?i:percent|points?|pts|bps|units?|shares|in .+)")
_TICKER = re.compile(
    r"[\^.]?[A-Z0-9][A-Z0-9=./:_-]{0,19}(?: [A-Z]{2})?"
    r"(?: (?i:equity|index|curncy|comdty|govt|corp))?"
)
_ERROR = re.compile(r"#(?:[^\W\d][\w/¡ ]*[!?]|N/?A\b.*|NV|GETTING_DATA|#+)|Err:\d+")


@lru_cache(maxsize=8192)
def squeeze(heading: Cell) -> str:
    """A heading without case, accents, punctuation, a unit in brackets, or a serial number."""
    text = unicodedata.normalize("NFKC", text_of(heading)).casefold()
    text = re.sub(
        r"\((adj|adjusted)\.?\)|(?<=.) (?:adjusted )?close price adjusted for .*", r"\1", text
    )
    text = re.sub(r"^\d\. |^tr\.|(?<=[^\W\d])\.\d+$|(?<=\S)\s*[(\[][^()\[\]]*[)\]]$", "", text)
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text))
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFC", plain))


def is_missing(cell: Cell, extra: Iterable[str] = ()) -> bool:
    """Whether a cell is blank or holds a word for no value. `extra` are the user's own words."""
    if not isinstance(cell, str):
        return cell is None
    word = _tight(cell)
    return word in _MISSING or bool(_VENDOR_GAP.match(word)) or word in map(_tight, extra)


def is_unit(text: str) -> bool:
    """Whether a heading only gives a unit, such as "(USD)" or "%"."""
    return text in CURRENCIES or bool(_UNIT.fullmatch(text))


def looks_like_ticker(text: str) -> bool:
    return bool(_TICKER.fullmatch(text)) and not is_unit(text) and squeeze(text) not in FIELDS


def is_error(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(_ERROR.fullmatch(cell))


@lru_cache(maxsize=8192)
def _tight(text: str) -> str:
    return "".join(unicodedata.normalize("NFKC", text).casefold().split())
