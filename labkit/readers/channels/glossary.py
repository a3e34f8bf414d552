"""The words of channels' names in Japanese, Chinese, Korean, Russian and Turkish, as the English ones."""

import functools
import re
import unicodedata

# Japanese, simplified and traditional Chinese, and Korean. They are sought within words, the longest first, so a term
# with no meaning here keeps its parts from being misread: stress (応力) is no force (力).
_TERMS = {
    "time": "時間 時刻 日時 时间 时刻 タイム 시간 시각 일시",
    "displacement": "変位 位移 變位 变位 変形 变形 變形 位置 行程 ストローク 伸び 伸长 伸長 たわみ 挠度 撓度 "
    "변위 변형 위치 스트로크 처짐",
    "settlement": "沈下 沉降 沉陷 침하",
    "force": "力 拉压力 拉壓力 フォース 힘 력",
    "load": "荷重 負荷 荷载 荷載 载荷 載荷 负荷 负载 負載 载重 載重 ロード 하중 로드",
    "axial load": "軸力 轴力 轴压 軸壓 轴向力 軸向力 軸方向力 축력",
    "temperature": "温度 溫度 온도",
    "acceleration": "加速度 가속도",
    "vertical": "鉛直 縦 垂直 上下 竖向 豎向 竖直 豎直 垂向 法向 圧縮 压缩 壓縮 压力 壓力 面圧 수직 연직 압축",
    "horizontal": "水平 せん断 剪断 剪切 剪 侧向 側向 横向 橫向 横 橫 수평 전단 횡",
    "transverse": "直交 직교",
    "axial": "軸方向 轴向 軸向 軸 轴 축방향 축",
    "command": "指令 目標 目标 設定 设定 命令 给定 給定 誤差 误差 偏差 명령 지령 목표 설정 오차",
    "peak": "最大 最小 峰值 谷值 ピーク 振幅 幅值 최대 최소 피크 진폭",
    "rate": "速度 速率 剛性 刚度 剛度 勁度 間隔 间隔 周期 속도 강성 간격 주기",
    "cycle": "サイクル 循环 循環 圈数 圈數 사이클 싸이클",
    "count": "回数 次数 次數 횟수",
    "step": "ステップ 스텝",
    "ambient": "室温 室溫 外気 雰囲気 环境 環境 油温 油溫 주변 대기 실내",
    "unit": "単位 单位 單位 단위",
    "sampling": "サンプリング 采样 採樣 取樣 샘플링",
    "frequency": "周波数 频率 頻率 주파수",
    "": "応力 应力 應力 응력 入力 出力 電力 电力 圧力 압력 이력 입력 출력 전력 변형률 변형율 변형도",
}
# Russian and Turkish, as patterns for whole words in lower case and without accents: й is и, ü is u, and ı is i.
_STEMS = {
    "time": r"врем(?:я|ени)|zamani?|sure(?:si)?|saat",
    "displacement": r"перемещ\w*|смещени\w*|ход|положени\w*|деформаци\w*|удлинени\w*|прогиб\w*"
    r"|deplasman\w*|yer ?degis(?:tirme|im)\w*|oteleme\w*|konum|pozisyon|strok|uzama|sehim|deformasyon",
    "settlement": r"осадк[аи]|oturma|cokme",
    "force": r"сил[аы]|усили[ея]|kuvveti?",
    "load": r"нагрузк\w+|yuku?",
    "temperature": r"температур\w*|sicakli[kg]i?",
    "acceleration": r"ускорени\w+|ivme(?:si)?",
    "vertical": r"верт(?:ик\w*)?|нормальн\w+|сжати\w+|сжимающ\w+|прижим\w*|dusey|dikey|basinc|basma",
    "horizontal": r"гор(?:из\w*)?|сдвиг\w*|боков\w+|поперечн\w+|yatay|yanal|kesme|kayma",
    "axial": r"осев\w+|продольн\w+|eksenel",
    "command": r"задан\w+|уставк\w+|команд\w+|ошибк\w+|komutu?|hedef|referans|hata(?:si)?",
    "peak": r"макс\w*|минимал\w+|минимум|амплитуд\w+|maks(?:imum)?|genli[kg]i?",
    "rate": r"скорост\w+|жесткост\w+|интервал|период|hizi?|rijitli[kg]i?|arali[kg]i?",
    "cycle": r"цикл\w*|cevrim|dongu",
    "count": r"номер|число|sayisi",
    "ambient": r"окружающ\w+|воздуха|масла|ortam",
    "unit": r"единиц\w+|ед изм|birim(?:ler)?",
    "sampling": r"дискретизаци\w+|опроса|ornekleme",
    "frequency": r"частота|frekansi?",
}


def plain(text: str) -> str:
    """`text` without accents, full-width forms or the dot that parts Turkish i from ı."""
    if text.isascii():
        return text
    bare = "".join(letter for letter in unicodedata.normalize("NFKD", text) if not unicodedata.combining(letter))
    return unicodedata.normalize("NFC", bare).replace("ı", "i")


@functools.cache
def _terms() -> tuple[re.Pattern[str], dict[str, str]]:
    english = {plain(term): word for word, terms in _TERMS.items() for term in terms.split()}
    return re.compile("|".join(sorted(english, key=len, reverse=True))), english


@functools.cache
def _stems() -> re.Pattern[str]:
    """One group for each entry."""
    return re.compile(rf"\b(?:{'|'.join(f'({pattern})' for pattern in _STEMS.values())})\b")


def in_english(text: str) -> str:
    """Words that are `plain`, in lower case and one space apart, with those of the glossary translated."""
    if not text.isascii():
        pattern, english = _terms()
        text = pattern.sub(lambda term: f" {english[term[0]]} ", text)
    return _stems().sub(lambda stem: [*_STEMS][(stem.lastindex or 1) - 1], text)


def familiar_letters(text: str) -> int:
    """How many letters of `text` beyond ASCII lie in words of the glossary: the sign of the right code page."""
    found = sum(len(term) for term in _terms()[0].findall(plain(text)) if len(term) > 1)
    for word in re.findall(r"[^\W\d_]+", text):
        if not word.isascii() and _stems().fullmatch(plain(word).casefold()):
            found += sum(not letter.isascii() for letter in word)
    return found
