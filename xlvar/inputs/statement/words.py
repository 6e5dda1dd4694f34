"""The words of statements, in English, Korean, Japanese and the larger European languages.

Each is written as `key_of` leaves it: lower case, with no accents, spaces or punctuation, and with
pct for a % sign. Where order matters, the best is first.
"""

import re
import unicodedata
from functools import lru_cache

from xlvar.inputs.reading.grid import Cell, text_of


@lru_cache(maxsize=16384)
def key_of(cell: Cell) -> str:
    text = unicodedata.normalize("NFKC", text_of(cell)).casefold().replace("%", "pct")
    plain = re.sub("[\u0300-\u036f]", "", unicodedata.normalize("NFD", text))
    return re.sub(r"[\W_]", "", unicodedata.normalize("NFC", plain))


def _words(text: str) -> tuple[str, ...]:
    return tuple(text.split())


def _table(**texts: str) -> dict[str, tuple[str, ...]]:
    return {name: _words(text) for name, text in texts.items()}


HEADINGS = _table(
    asset="ticker symbol tickersymbol stockticker holdingticker issuerticker stocksymbol "
    "securitysymbol tradingsymbol symbolisin symbolcusip tickercusip symboolisin bloombergticker "
    "bbgticker ric epic tidm instrument financialinstrument stockcode securitycode code 종목코드 "
    "단축코드 코드 종목번호 상품번호 상품코드 티커 구성종목코드 표준코드 銘柄コード コード "
    "ティッカー 证券代码 股票代码 股票代號 代码 emittententicker kurzel isin isincode cusip sedol "
    "wkn valor securityid securityidentifier identifier secid "
    "name securityname security holdingname holdings holding stockname companyname company "
    "investmentname investment instrumentname assetname product productname description "
    "securitydescription stock scrip contract nameofinstrument nameoftheinstrument issuer "
    "fundname fund 종목 종목명 상품명 구성종목명 구성종목 한글종목명 銘柄 銘柄名 銘柄名称 "
    "ファンド名 证券名称 股票名称 股票名稱 名称 bezeichnung wertpapier produkt produit libelle "
    "producto prodotto titolo nombre nom naam namn navn",
    quantity="quantity qty shares sharesheld numberofshares noofshares numshares sharequantity "
    "sharecount sharesowned units unitsheld numberofunits quantityheld currentquantity "
    "totalquantity netquantity positionquantity position netposition pos holding holdings "
    "contracts numberofcontracts sharespar sharesparvalue sharescontracts sharesface sharebalance "
    "quantityavailable nominal 수량 보유수량 잔고수량 보유량 보유주수 보유주식수 주식수 "
    "주식수계약수 계약수 체결잔고 결제잔고 미결제수량 미결제약정 잔고 잔량 数量 保有数量 保有株数 "
    "株数 持仓数量 股票余额 股數 anzahl stuck stuckzahl stucknominal stucknom bestand menge aantal "
    "quantite qte cantidad quantita quantidade antal antall",
    long_quantity="longquantity longqty longshares longcontracts quantitylong qtylong 매수잔고",
    short_quantity="shortquantity shortqty shortshares shortcontracts quantityshort qtyshort "
    "매도잔고",
    value="localvalue marketvaluelocal localmarketvalue lokalewaarde wertinlokalerwahrung "
    "valorlocal valorelocale valeurlocale marketvalue mktval mktvalue marketval mv currentvalue "
    "curval positionvalue holdingvalue holdingsvalue currentmarketvalue marketvaluebase "
    "basemarketvalue totalvalue totalmarketvalue fairvalue marketfairvalue endingvalue valuation "
    "presentvalue value 평가금액 평가액 평가금 잔고평가금액 원화평가금액 評価額 時価評価額 市值 "
    "marktwert kurswert wert waarde valeur valorisation valor valore controvalore marknadsvarde "
    "markedsvaerdi markedsverdi verdi",
    weight="weight weighting weightings portfolioweight percentweight marketweight "
    "marketvalueweight allocation 비중 구성비중 구성비 보유비중 편입비 構成比 組入比率 權重 "
    "gewichtung gewicht poids peso",
    face="facevalue faceamount parvalue par principal principalamount currentface 액면금액",
    price="price lastprice closeprice closingprice marketprice currentprice markprice shareprice "
    "unitprice pricepershare securityprice latestprice mktprice settlementprice closing close last "
    "mark ltp nav 현재가 종가 평가단가 정산가 現在値 時価 最新价 市价 kurs aktuellerkurs "
    "schlusskurs slotkoers koers cours cloture precio prezzo preco",
    notional="notionalvalue notionalexposure notionalamount notional marketexposure exposure "
    "명목금액 nominalwert",
    multiplier="mult contractmultiplier pricemultiplier contractsize pointvalue 승수 거래승수",
    type="securitytype sectype instrumenttype assettype assetcategory assetclass producttype "
    "investmenttype holdingtype type 상품구분 상품유형 자산구분 종목구분 자산유형 anlageklasse "
    "gattung typ",
    right="putcall callput optiontype right cp 콜풋구분",
    side="side direction longshort ls buysell bs positionside positiontype 매도매수구분명 "
    "매도매수구분 매매구분 매수매도 매도매수 매수매도구분 포지션 売買 売買区分 "
    "payreceive payrec transactiontype 매매구분명 postype sign isshort shortflag shortindicator",
    currency="currency ccy localcurrency tradingcurrency tradecurrency currencyprimary "
    "currencycode pricecurrency securitycurrency marketcurrency curr 통화 통화코드 거래통화 通貨 "
    "wahrung devise valuta divisa moneda",
    underlying="underlyingsymbol underlyingticker 기초자산",
    maturity="expirationdate expdate 만기 만기일",
    strike="exerciseprice 행사가 행사가격",
    exercise="exercisestyle exercisetype optionstyle 행사방식",
    account="accountnumber accountno accountid account accountname clientaccountid portfolio "
    "portfolioname subaccount 계좌번호 계좌 계좌명 口座 depot konto",
    as_of="asof asofdate cob cobdate closeofbusiness positiondate positionsdate holdingdate "
    "holdingsdate holdingsasof valuationdate reportdate reportingdate businessdate busdate "
    "statementdate snapshotdate navdate portfoliodate eod eoddate 기준일 기준일자 평가일 평가일자 "
    "잔고일자 영업일 영업일자 基準日 stichtag",
    date="date effectivedate 일자 날짜 日付 datum",
    acquired="tradedate opendate opendatetime open dateacquired acquired acquisitiondate "
    "purchasedate buydate lotdate 매수일 매수일자 매입일 매입일자 체결일 체결일자 대출일 kaufdatum",
    amount="amount balance 금액 betrag montant",
)
"""The headings of each column, beyond those that the positions table declares."""

PERCENT_WEIGHT = re.compile(
    r"(?:pct|percent|percentage)(?:of|to)?(?:total)?"
    r"(?:netassets?|nav|aum|funds?|portfolio|account|acct|assets|holdings?|marketvalue|weight|total)"
    r"|(?:portfolio|holdings?|netassets|marketvalue|value|assets)(?:pct|percent|percentage)"
)
UNITS = _words("shares units contracts 주 좌 株 계약 local base rs 원 円")
"""What a bracket after a heading may hold and change nothing, besides a currency."""
SCALES = {
    word: scale
    for scale, text in {
        1e3: "000 000s 1000 k thousand thousands 천원 천주 千円 tsd",
        1e4: "만원 万元",
        1e5: "lakh lakhs lacs",
        1e6: "m mm mn mio million millions 백만 백만원 百万円",
        1e8: "억 억원",
    }.items()
    for word in _words(text)
}

TYPES = _table(
    stock="stock stocks stk equity equities share shares commonstock commonstocks common "
    "ordinaryshares ord preferred preferredstock etf etfs etn etp etfsclosedendfunds closedendfund "
    "exchangetradedfund fund funds mutualfund mutualfunds adr adrs gdr depositaryreceipt reit "
    "reits 주식 국내주식 해외주식 보통주 우선주 펀드 株式 投資信託 aktie aktien fonds actions",
    future="future futures fut indexfuture indexfutures equityfutures 선물 지수선물 주식선물 先物",
    option="option options opt fop equityandindexoptions equityoptions optionsonfutures warrant "
    "warrants war 옵션 オプション optionen",
    call="call calls calloption 콜 콜옵션",
    put="put puts putoption 풋 풋옵션",
    bond="bond bonds fixedincome corporatebond corporatebonds governmentbond governmentbonds "
    "treasury treasuries 채권 국채 회사채 債券 anleihe anleihen renten obligations",
    zero="bill bills treasurybill treasurybills tbill",
    forward="forward forwards fwd fxforward 선도 선물환",
    swap="swap swaps 스왑",
    cash="cash cashequivalent cashequivalents cashandequivalents cashandcashequivalents "
    "cashandmoneymarket cashcashinvestments moneymarket moneymarketfund moneymarketfunds mmf "
    "cashcollateralandmargins currency forex deposit deposits 현금 예금 예수금 현금성자산 現金 "
    "geldmarkt barmittel liquiditat",
)
"""Brokers' words for each type of position, beyond those that the type declares."""

ACCOUNT_KINDS = _words("cash margin short ira 현금 신용 융자 유통융자 자기융자 대주 대출 現物 信用")
CASH_WORDS = _words(
    "cash balance balances and equivalent equivalents investments other others net assets "
    "liabilities pending activity sweep core free settled unsettled account fund ftx us u s "
    "dollar dollars euro euros pound sterling yen won 원화 외화"
)
"""A name is cash if all its words are these or currencies, and one is in CASH_CORE."""
CASH_CORE = _words("cash pending sweep dollar dollars euro euros sterling yen won liabilities")
CASH_PHRASE = re.compile(
    r"money ?market|\bmmkt\b|\bsweep\b|\bmmf\b|\bcash (?:fund|collateral|balance|reserves?)\b|"
    r"net (?:other|current) assets|예금|예수금|^(?:원화|외화)?현금(?:성자산)?$|預り金|^現金",
    re.IGNORECASE,
)

LONG = _words("long lng buy bought l b 매수 매입 롱 買 買建 買い kauf")
SHORT = _words("short sht shrt sell sold sellshort s 매도 숏 売 売建 売り verkauf")
OPINIONS = _words("buy sell l s b kauf verkauf")
"""Under an unknown heading these may be an analyst's, or sizes, and are not taken for a side."""
SHORT_SIZES = _words("short shorts shortposition shortvalue shortmarketvalue shortexposure")
"""Headings of what is held short that are not read: most could be a count or money."""
NOT_A_SIDE = re.compile(
    "term|period|rating|recommend|signal|analyst|consensus|opinion|view|duration|horizon|tax|"
    "gain|bucket|strategy|의견|추천|신호"
)

KINDS_OF_ROW = _words("type position positiontype transactiontype kind 구분 유형 区分")
"""Headings so vague that only the cells show whether they give a side, a type or neither."""

SUMMARY = _words("summary position aggregate 요약 합산")
LOT = _words("lot lots taxlot openlot detail 상세")
LOT_NAME = re.compile(r"(?:tax )?lot\W*\d*", re.IGNORECASE)
TOTALS = _words(
    "accounttotal portfoliototal positionstotal totalportfolio totalvalue totalmarketvalue "
    "totalassets totalnetassets netassets totalholdings gesamtwert gesamtsumme totaal 총합계 "
    "총평가금액 설정현금액"
)

ACTIVITY_TITLE = re.compile(
    r"\b(?:trades|transactions?|orders|dividends|realized|realised|performance|transfers|"
    r"corporate actions|accruals|history|watch ?list|lent|activity(?! statement)|purchases|sales|"
    r"p/l|fees)\b|"
    r"내역|실현|미체결|관심|取引履歴|umsätze",
    re.I,
)
PLAIN_ACTIVITY = re.compile(r"(?:\w+ )?(?:trades|transactions|orders)|closed .*|.*내역", re.I)
CLOSED_TITLE = re.compile(r"\b(?:closed|pending|sold|prior|previous)\b", re.I)
SHORT_TITLE = re.compile(
    r"^shorts?$|\bshort (?:\w+ )?(?:positions?|stocks?|equities|sales)\b|"
    r"sold short|^매도(?: ?잔고)?$",
    re.I,
)
END_OF_SHORTS = re.compile(rf"{SHORT_TITLE.pattern}|^\w+ shorts?$|^shorts? \w+$|^매도", re.I)
"""In a row of totals."""
SECTION_TITLE = re.compile(
    rf"{SHORT_TITLE.pattern}|^longs?$|^매수$|\b(?:positions|holdings)$", re.I
)
ACTIVITY_HEADINGS = _words(
    "transactiontype transactiondate settlementdate settledate proceeds netamount commission "
    "commfee commissionfees action activity ordertype orderid datesold closedate 거래구분 거래일자 "
    "체결수량 주문수량"
)
AS_OF = re.compile(r"as (?:of|at)|\bat\b|date|period|holdings|positions|기준|일자|stand|per", re.I)
NOT_AS_OF = re.compile(r"inception|launch|opened|since|maturity|expir|설정일|상장일", re.I)

RISKY = re.compile(
    r"knock|^k[oi](?:level|price|barrier)?$|barrier|exercise|^(?:option)?style$|call(?:date|able|"
    r"price|schedule)|put(?:date|t?able)|autocall|^(?:rate|coupon)?(?:cap|floor)(?:rate|level)?$|"
    r"conver(?:sion|tible)|leverage|gearing|participation|amorti[sz]|sinking|poolfactor|"
    r"index(?:ratio|linked)|averaging|payoff|digital|contractsize|multipl|strike|"
    r"낙인|낙아웃|녹인|녹아웃|배리어|행사|조기상환|전환|레버리지|승수"
)
"""A heading that suggests a term of the contract, which changes the risk if it is ignored."""
OPTION_NAME = re.compile(
    r"\d{6}[CP]\d|\d ?(?:C|P|call|put)(?: @\w+)?$|"
    r"^(?:call|put) .*\d|(?:^| )[CP콜풋] \d{4,6} \d",
    re.I,
)
OF_ISSUERS = re.compile("leverage|gearing|multiple$|conversionrate|style|participation")
"""Those of them that, beside a share, describe the company or the account."""
IDLE = _words("0 no n false none european vanilla plain value growth blend core 없음")
"""What such a column may hold and change nothing."""

MARKETS = _table(
    kr="ks kq kp krx kospi kosdaq xkrx",
    us="us un uw uq n o oq nyse nasdaq arca amex nysearca xnys xnas",
    uk="l ln lon lse xlon",
    jp="t jp jt tyo",
    hk="hk hkg",
    de="de gy gr etr xetra xetr",
    fr="pa fp epa",
    nl="as na ams",
    ch="sw vx",
    it="mi im",
    es="mc sm",
    ca="to cn ct tsx",
    au="ax au at asx",
    shanghai="ss sh",
    shenzhen="sz",
    tw="tw tt",
    india="ns bo nse bse eq",
)
"""What vendors put after or before a code for its market. A class of share, as in BRK.B, is not."""
